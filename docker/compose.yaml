# One server, and an adversary that plays against it.
#   docker/make-secrets.sh
#   docker compose -f docker/compose.yaml up --build
# With a certificate of your own, set OCO_CERTIFICATE_NAME to a name that it holds.
name: oco

services:
  oco:
    image: oco
    build:
      context: ..
      dockerfile: docker/Dockerfile
    environment:
      OCO_TLS_CERT: /run/secrets/tls.crt
      OCO_TLS_KEY: /run/secrets/tls.key
      OCO_TOKEN_FILE: /run/secrets/tokens
      OCO_CLIENT_TLS_CA: /run/secrets/tls.crt # for the health check
      OCO_CLIENT_TLS_SERVER_NAME: ${OCO_CERTIFICATE_NAME:-oco}
    secrets: [tls.crt, tls.key, tokens]
    ports: ["127.0.0.1:50051:50051"]
    volumes: ["data:/data"]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    restart: unless-stopped

  adversary:
    image: oco
    pull_policy: never
    entrypoint: [oco, simulate, random-signs, --rounds, "10000"]
    environment:
      OCO_ADDRESS: oco:50051
      OCO_CLIENT_TLS_CA: /run/secrets/tls.crt
      OCO_CLIENT_TLS_SERVER_NAME: ${OCO_CERTIFICATE_NAME:-oco}
      OCO_CLIENT_TOKEN_FILE: /run/secrets/token
    secrets: [tls.crt, token]
    healthcheck:
      disable: true
    depends_on:
      oco:
        condition: service_healthy

volumes:
  data:

secrets:
  tls.crt: {file: secrets/tls.crt}
  tls.key: {file: secrets/tls.key}
  token: {file: secrets/token}
  tokens: {file: secrets/tokens}
