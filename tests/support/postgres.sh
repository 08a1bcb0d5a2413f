#!/bin/bash
# Becomes a private PostgreSQL server on loopback, for tests and benchmarks.
#   postgres.sh FOLDER PORT PASSWORD
# The first start makes a cluster in FOLDER, with the user "oco". SIGINT stops
# the server, SIGQUIT crashes it, and it ends with the process that started it.
set -euo pipefail
folder=$1 port=$2 password=$3

programs=$(printf '%s\n' /usr/lib/postgresql/*/bin | sort -V | tail -n 1)
PATH=$programs:$PATH
if ! command -v initdb >/dev/null; then
  echo "initdb is missing: install PostgreSQL" >&2
  exit 1
fi

as_owner=(setpriv --pdeathsig SIGQUIT)
if [[ $EUID == 0 ]]; then # PostgreSQL refuses to run as root
  chown nobody "$folder"
  as_owner+=(--reuid nobody --regid "$(id -g nobody)" --clear-groups)
fi

cd "$folder"
if [[ ! -d cluster ]]; then
  echo "$password" >password
  chmod a+r password
  "${as_owner[@]}" initdb cluster --username oco --pwfile password \
    --auth scram-sha-256 --encoding UTF8 --no-locale --no-sync >initdb.log
fi
exec "${as_owner[@]}" postgres -D cluster -h 127.0.0.1 -p "$port" -k '' \
  2>>postgres.log
