#!/bin/bash
# Lays out the image's whole file system: programs, and what they need to run.
#   collect-root.sh ROOT PROGRAM...
set -euo pipefail
root=$1
shift

install -d "$root"/{etc,var/lib/dpkg/status.d}
install -d -m 1777 "$root/tmp"
install -D --strip -t "$root/usr/bin" "$@"
echo 'oco:x:65532:65532::/data:/sbin/nologin' >"$root/etc/passwd"
echo 'oco:x:65532:' >"$root/etc/group"
cp --parents /etc/ssl/certs/ca-certificates.crt /etc/debian_version \
  /etc/os-release "$root"

ldd "$@" | grep -o '/[^ ]* (0x' | cut -d ' ' -f 1 | sort -u |
  while read -r library; do
    cp --parents --dereference "$library" "$root"
    # Each library brings its licence, and the record that scanners look for.
    package=$(dpkg-query --search "*$library" | cut -d : -f 1 | sed -n 1p)
    cp --parents --dereference "/usr/share/doc/$package/copyright" "$root"
    dpkg-query --status "$package" >"$root/var/lib/dpkg/status.d/$package"
  done
