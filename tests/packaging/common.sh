# What the packaging checks share. Each works in a scratch folder, outside the
# checkout, that is removed when it ends.
set -euo pipefail

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
packages=$checkout/build/packages
scratch=$(mktemp -d)
trap 'rm -rf --one-file-system "$scratch"' EXIT
cd "$scratch"
unset OCO_SERVER OCO_ADDRESS PYTHONPATH

# Shows a step's output only if it fails.
quietly() {
  "$@" >"$scratch/step.log" 2>&1 || { cat "$scratch/step.log"; return 1; }
}
