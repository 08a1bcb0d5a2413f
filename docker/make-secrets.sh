#!/bin/bash
# Makes the random secrets that the recipes need, in docker/secrets or FOLDER.
#   make-secrets.sh [FOLDER [NAMESPACE]]
# The certificate signs itself and lasts a year. It names "oco", loopback, and the
# service oco of a Kubernetes namespace, which is "default" unless one is given.
set -euo pipefail
folder=${1:-$(dirname "$0")/secrets}
namespace=${2:-default}
if [[ ! $namespace =~ ^[a-z0-9]([-a-z0-9]*[a-z0-9])?$ ]]; then
  echo "'$namespace' is not the name of a Kubernetes namespace." >&2
  exit 1
fi
if [[ -e $folder ]]; then
  echo "$folder exists, and is left as it is." >&2
  exit 1
fi

# The folder keeps other users out. Its files must be readable to the users of
# the containers into which they are mounted.
mkdir -m 700 "$folder"
cd "$folder"
openssl rand -hex 32 >token
echo "$(<token) write" >tokens
password=$(openssl rand -hex 32)
printf '%s=%s\n' POSTGRES_PASSWORD "$password" PGPASSWORD "$password" >postgres.env
service=DNS:oco.$namespace
openssl req -x509 -days 365 -subj /CN=oco -out tls.crt \
  -addext "subjectAltName=DNS:oco,DNS:localhost,IP:127.0.0.1,$service,$service.svc,$service.svc.cluster.local" \
  -key <(openssl ecparam -name prime256v1 -genkey -noout | tee tls.key)
chmod 644 ./*
