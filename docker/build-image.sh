#!/bin/bash
# Builds the image "oco", checks that it works, and prints its size.
#   build-image.sh [--check-only]
# It uses Docker where an engine answers. Otherwise it uses buildah, as root, on
# a base that mmdebstrap makes, and needs no image registry. $BASE names another
# base image.
set -euo pipefail
cd "$(dirname "$0")/.."

scratch=$(mktemp -d)
name=oco-check-$$
server=

# Each engine gives the same functions. `launch PROGRAM ARGUMENT...` runs that
# program of the image, always with the same data volume, and `terminate PID`
# sends SIGTERM to the program that was launched as PID.
if command -v docker >/dev/null && timeout 20 docker info &>/dev/null; then
  build() {
    docker build ${BASE:+--build-arg "BASE=$BASE"} -f docker/Dockerfile -t oco .
  }
  prepare() { docker volume create "$name" >/dev/null; }
  launch() {
    exec docker run --rm --network host --volume "$name:/data" \
      --entrypoint "$1" oco "${@:2}"
  }
  terminate() { kill -TERM "$1"; }
  image_bytes() { docker image inspect --format '{{.Size}}' oco; }
  clean_up() { docker volume rm --force "$name" >/dev/null; }
else
  if [[ $EUID != 0 ]] || ! command -v buildah >/dev/null; then
    echo "No Docker engine answers. Start one, or install buildah and" \
      "mmdebstrap and run this as root." >&2
    exit 1
  fi
  export BUILDAH_ISOLATION=chroot STORAGE_DRIVER=vfs
  make_base() {
    buildah inspect --type image "$BASE" &>/dev/null && return
    mmdebstrap --variant=apt bookworm "$scratch/base.tar"
    local container
    container=$(buildah from scratch)
    buildah add --quiet "$container" "$scratch/base.tar" /
    buildah commit --quiet --rm "$container" "$BASE"
  }
  build() {
    [[ -n ${BASE:-} ]] || { BASE=localhost/oco-base && make_base; }
    # The OCI format has no health check.
    buildah bud --format docker --build-arg "BASE=$BASE" \
      -f docker/Dockerfile -t oco .
  }
  # The runs of one working container share its volume.
  prepare() { buildah from --pull-never --name "$name" oco >/dev/null; }
  launch() { exec buildah run "$name" -- "$@"; }
  terminate() { # buildah would turn the signal into SIGKILL
    local process=$1 child
    while child=$(cat "/proc/$process"/task/*/children) && [[ -n $child ]]; do
      process=${child%% *}
    done
    kill -TERM "$process"
  }
  image_bytes() { du -sb "$(buildah mount "$name")" | cut -f 1; }
  clean_up() { buildah rm "$name" &>/dev/null || true; }
fi

finish() {
  if [[ -n $server ]]; then stop_server || true; fi
  clean_up
  rm -rf "$scratch"
}
trap finish EXIT

fail() {
  echo "The image failed its check: $*" >&2
  exit 1
}

start_server() {
  : >"$scratch/output"
  launch oco-server --listen 127.0.0.1:0 >"$scratch/output" </dev/null &
  server=$!
  for _ in {1..300}; do
    address=$(sed -n 's/^listening on //p' "$scratch/output")
    [[ -z $address ]] || return 0
    kill -0 "$server" 2>/dev/null || break
    sleep 0.2
  done
  fail "the server did not start"
}

stop_server() {
  local stopping=$server
  server=
  terminate "$stopping" && wait "$stopping"
}

oco() { (launch oco "$@" --server "$address" </dev/null); }

[[ ${1:-} == --check-only ]] || build
prepare
start_server
oco health
oco simulate random-signs --rounds 1000 --learner kept
before=$(oco show kept --json)
stop_server || fail "SIGTERM did not stop the server cleanly"
start_server
[[ $(oco show kept --json) == "$before" ]] || fail "the learner did not come back"
stop_server || fail "SIGTERM did not stop the server cleanly"

echo "The image oco served a simulation, stopped on SIGTERM, and came back" \
  "with its learner."
echo "Its size is $(($(image_bytes) / 1000000)) MB."
