# From the root of the checkout: docker build -f docker/Dockerfile -t oco .

# Any Debian 12 image.
ARG BASE=debian:12-slim

FROM ${BASE} AS build
WORKDIR /src
COPY . .
# Debian 12 fixes the versions; pinning further would refuse security updates.
# hadolint ignore=DL3008
RUN ./run build \
 && apt-get update \
 && apt-get install --yes --no-install-recommends ca-certificates \
 && rm -rf /var/lib/apt/lists/* \
 && docker/collect-root.sh /image build/bin/oco-server build/bin/oco \
 && mkdir /empty

FROM scratch
COPY --from=build /image/ /
COPY --from=build --chown=65532:65532 /empty/ /data/
USER 65532:65532
# The server refuses this address until it has TLS and authentication.
ENV PATH=/usr/bin OCO_LISTEN=0.0.0.0:50051
EXPOSE 50051
# The default data directory is oco-data, in here.
WORKDIR /data
VOLUME /data
HEALTHCHECK --interval=10s --timeout=5s --start-period=60s \
  CMD ["oco", "health", "--timeout", "3"]
STOPSIGNAL SIGTERM
ENTRYPOINT ["oco-server"]
