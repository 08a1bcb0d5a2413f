#!/bin/bash
# Makes the random secrets that the recipes need, in docker/secrets or FOLDER.
#   make-secrets.sh [FOLDER]
# The certificate signs itself, lasts a year, and names "oco" and loopback.
set -euo pipefail
folder=${1:-$(dirname "$0")/secrets}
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
openssl req -x509 -days 365 -subj /CN=oco -out tls.crt \
  -addext subjectAltName=DNS:oco,DNS:localhost,IP:127.0.0.1 \
  -key <(openssl ecparam -name prime256v1 -genkey -noout | tee tls.key)
chmod 644 ./*
