#!/bin/bash
# Uses the whole product as the README does, from the Python environment $1.
# $2 is a folder with the README and the examples.
set -euo pipefail
export PATH=$1/bin:/usr/bin:/bin
cd "$(mktemp -d)"
trap 'rm -rf "$PWD"' EXIT
ln -s "$2/examples" .

python --version
oco blend examples/data/forecasts.csv --output blend.csv | sed -n 1p
test "$(wc -l <blend.csv)" = 366
oco simulate orthogonal | grep -i -m 1 regret
python - "$2/README.md" <<'PYTHON'
import pathlib, re, sys

blocks = re.findall(r"```python\n(.*?)```", pathlib.Path(sys.argv[1]).read_text(), re.DOTALL)
assert blocks
for block in blocks:
    exec(block, {})
PYTHON
