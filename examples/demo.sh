#!/usr/bin/env bash
# The tour behind `./run demo`. Each command starts a private oco-server, and
# plays every round over gRPC.
set -euo pipefail
cd "$(dirname "$0")/.."
bin=${OCO_BIN:-build/bin}
report=${1:-build/demo-report.html}

show() {
  printf '\n== %s\n$ oco %s\n\n' "$1" "${*:2}"
  "$bin/oco" "${@:2}"
}

three=(--algorithm ogd --algorithm dual-averaging --algorithm hedge)

show "Coin flips: regret must grow like the root of the rounds" \
  simulate random-signs "${three[@]}" --rounds 2000
show "An adversary that punishes the favourite: follow-the-leader has no defence" \
  simulate punish-the-favourite "${three[@]}" --algorithm follow-the-leader --rounds 2000
for algorithm in ogd dual-averaging hedge; do
  printf '\n== Four drifting forecasts, blended by %s\n\n' "$algorithm"
  "$bin/oco" replay examples/data/forecasts.csv --algorithm "$algorithm" 2>/dev/null |
    grep -iE 'mean loss|regret  |guarantee'
done
show "The same file with the default, which needs no tuning and follows the drift" \
  replay examples/data/forecasts.csv --report "$report"

cat <<END

What to try next:
  Open $report in a browser.
  $bin/oco replay YOUR_FILE.csv --target COLUMN     blend your own forecasts
  $bin/oco simulate --list                          meet the other adversaries
  $bin/oco-server                                   keep learners across restarts
END
