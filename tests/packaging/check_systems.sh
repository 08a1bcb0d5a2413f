#!/bin/bash
# Tries each way of installing oco in a bare root of a Debian release, as root:
#   check_systems.sh RELEASE [ROUTE...]
# The routes are wheel and deb, from build/packages; git-url; and checkout. The
# last two compile the last commit.
. "$(dirname "$0")/common.sh"
release=$1
shift
(($#)) || set -- wheel deb git-url checkout

# Makes a fresh root with these packages, and with this machine's way to the
# package registries.
make_root() {
  rm -rf --one-file-system root
  cp -a base root
  git clone --quiet "$checkout" root/src
  inside apt-get update -qq
  (($# == 0)) || apt_install "$@"
  cp /etc/ssl/certs/ca-certificates.crt root/host-ca.crt
}
apt_install() { quietly inside apt-get install -y --no-install-recommends "$@"; }

# The mounts and the processes belong to the command, and end with it.
inside() {
  unshare --mount --pid --fork --kill-child bash -ec '
    mount --bind root root && mount --rbind /dev root/dev && mount -t proc proc root/proc
    exec chroot root env -i HOME=/root PATH=/usr/sbin:/usr/bin LANG=C.UTF-8 \
      DEBIAN_FRONTEND=noninteractive PIP_CERT=/host-ca.crt \
      bash -c "\"\$@\"; exit" - "$@"' - "$@"
}

try_pip() {
  quietly inside /user/bin/pip install "$1" pandas
  inside /src/tests/packaging/try_install.sh /user /src
}

wheel() {
  make_root python3-venv
  cp "$packages"/*.whl root
  inside python3 -m venv /user
  try_pip "/$(basename "$packages"/*.whl)"
}

deb() {
  if ! grep -qx "VERSION_CODENAME=$release" /etc/os-release; then
    echo "Skipped: a .deb fits only the release that built it."
    return
  fi
  make_root
  cp "$packages"/oco_*.deb root/oco.deb
  apt_install /oco.deb
  inside bash -ec '
    coproc oco-server --data-dir /tmp/data --listen 127.0.0.1:0 --log-level warn
    read -r _ _ address <&"${COPROC[0]}"
    oco create tried --domain simplex --names a,b --server "$address"
    oco health --server "$address"'
}

git-url() {
  make_root python3-venv git
  inside python3 -m venv /user
  # The first try must fail, and say what to install.
  inside /user/bin/pip install git+file:///src >refusal.log 2>&1 && return 1
  local missing
  missing=$(grep -oP -m 1 'apt-get install --no-install-recommends \K.*' refusal.log)
  apt_install $missing
  try_pip git+file:///src
}

checkout() {
  make_root git
  inside /src/run demo | tail -n 3
  inside /src/run test | tail -n 30
}

quietly mmdebstrap --variant=apt "$release" base
cp /etc/resolv.conf /etc/hosts base/etc
for route; do
  echo "== $release: $route"
  "$route"
done
