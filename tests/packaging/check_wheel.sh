#!/bin/bash
# Makes the manylinux wheel in build/packages from the last commit and the
# programs in build/bin, and tries it.
. "$(dirname "$0")/common.sh"

echo "== wheel"
git clone --quiet "$checkout" source
python3 -m venv tools
tools/bin/pip install --quiet build auditwheel patchelf
OCO_WHEEL_PROGRAMS=$checkout/build/bin \
  quietly tools/bin/python -m build --wheel --outdir plain source
# This copies the libraries in, and names the oldest glibc that they need.
rm -f "$packages"/*.whl
PATH=$scratch/tools/bin:$PATH quietly auditwheel repair --wheel-dir "$packages" plain/*.whl
wheel=$(echo "$packages"/*.whl)
echo "$(basename "$wheel"): $(($(stat -c %s "$wheel") / 100000 + 1))00 kB"

python3 -m venv user
user/bin/pip install --quiet "$wheel[pandas]"
"$checkout/tests/packaging/try_install.sh" "$scratch/user" "$checkout"
