#!/bin/bash
# Generates the stubs and runs main.go, in a scratch folder. It needs Go, protoc,
# and a server at OCO_ADDRESS.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cp "$here"/{go.mod,main.go} "$scratch"
cd "$scratch"

export GOFLAGS=-mod=mod GOBIN=$scratch/bin PATH=$scratch/bin:$PATH
go install tool
protoc -I "$here/../../proto" --go_out=module=oco:. --go-grpc_out=module=oco:. \
  "$here"/../../proto/oco/v1/*.proto
go run .
