#!/bin/bash
# Installs the committed Python client alone from a wheel and from a git URL, outside the checkout, and
# plays rounds with each. The wheel gets the oldest dependencies that the package allows.
. "$(dirname "$0")/common.sh"
export OCO_SERVER=$checkout/build/bin/oco-server

cat > play.py <<'PYTHON'
import importlib.util
import pathlib
import sys

import numpy as np

import oco

package = pathlib.Path(oco.__file__).parent
assert package.is_relative_to(sys.prefix) and (package / "py.typed").exists()
assert not importlib.util.find_spec("pandas") and not importlib.util.find_spec("scipy")
with oco.local() as client:
    learner = client.create("portfolio", "simplex", names=["cash", "stock"])
    played = learner.reveal(oco.losses.log_wealth([[1, 2], [1, 0.5]] * 100))
    report = learner.regret()
best_wealth = np.exp(report.regret.lower - played.costs.sum())
assert abs(best_wealth / 1.125**100 - 1) < 1e-4, best_wealth
print(report)
PYTHON

check() {
  local name=$1
  shift
  echo "== From a $name"
  python3 -m venv "$name"
  "$name/bin/pip" install --quiet --disable-pip-version-check "$@"
  "$name/bin/python" play.py
}

# The wheel is built from the source distribution, which proves that too.
git clone --quiet "$checkout" source
python3 -m venv tools
tools/bin/pip install --quiet --disable-pip-version-check build
quietly tools/bin/python -m build --outdir dist source/client/python
# The build raises protobuf's floor to that of its generator, so the wheel may name two.
python3 -m zipfile --extract dist/oco-*.whl unpacked
mapfile -t oldest < <(sed -nE 's/^Requires-Dist: ([a-z]+)>=([0-9.]+)$/\1==\2/p' unpacked/*/METADATA |
  sort -rV | sort -sut= -k1,1)
((${#oldest[@]} >= 4))
check wheel dist/oco-*.whl "${oldest[@]}"
check git-url "git+file://$checkout#subdirectory=client/python"
