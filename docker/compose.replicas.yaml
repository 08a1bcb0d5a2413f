# Three replicas on PostgreSQL, behind HAProxy.
#   docker/make-secrets.sh
#   docker build -f docker/Dockerfile -t oco .
#   docker compose -f docker/compose.replicas.yaml up
# With a certificate of your own, set OCO_CERTIFICATE_NAME to a name that it holds.
name: oco-replicas

x-replica: &replica
  image: oco
  pull_policy: never
  env_file: secrets/postgres.env
  environment:
    # This database is on the internal network. For one elsewhere, mount its
    # authority's certificate and add ?sslmode=verify-full&sslrootcert=FILE.
    OCO_POSTGRES: postgresql://oco@postgres/oco
    OCO_TLS_CERT: /run/secrets/tls.crt
    OCO_TLS_KEY: /run/secrets/tls.key
    OCO_TOKEN_FILE: /run/secrets/tokens
    OCO_CLIENT_TLS_CA: /run/secrets/tls.crt # for the health check
    OCO_CLIENT_TLS_SERVER_NAME: ${OCO_CERTIFICATE_NAME:-oco}
  secrets: [tls.crt, tls.key, tokens]
  networks: [inside]
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  restart: unless-stopped
  depends_on:
    postgres:
      condition: service_healthy

services:
  postgres:
    image: postgres:15
    env_file: secrets/postgres.env
    environment:
      POSTGRES_USER: oco
    volumes: ["database:/var/lib/postgresql/data"]
    networks: [inside]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, oco]
      interval: 2s
      retries: 30
    restart: unless-stopped

  replica1: *replica
  replica2: *replica
  replica3: *replica

  haproxy:
    image: haproxy:2.6
    environment:
      OCO_PROXY_LISTEN: "0.0.0.0:50051"
      OCO_SECRETS: /run/secrets
      OCO_CERTIFICATE_NAME: ${OCO_CERTIFICATE_NAME:-oco}
      OCO_REPLICA_1: replica1:50051
      OCO_REPLICA_2: replica2:50051
      OCO_REPLICA_3: replica3:50051
    secrets: [tls.crt, tls.key]
    volumes: ["./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]
    ports: ["127.0.0.1:50051:50051"]
    networks: [inside, outside]
    restart: unless-stopped
    depends_on: [replica1, replica2, replica3]

networks:
  inside:
    internal: true
  outside:

volumes:
  database:

secrets:
  tls.crt: {file: secrets/tls.crt}
  tls.key: {file: secrets/tls.key}
  tokens: {file: secrets/tokens}
