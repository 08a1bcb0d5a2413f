"""Measures oco beside its peers, and prints each ratio with its target."""

import argparse
import os
import platform
import re
import sys
import tempfile
from pathlib import Path

import oco

from tests.benchmarks import (
    accuracy,
    blend_accuracy,
    data,
    fleets,
    forecast_tables,
    from_python,
    growth,
    hindsight,
    linear_models,
    round_trips,
    sparse_rows,
)
from tests.benchmarks.measure import Settings

ROWS = {
    "daemon": sparse_rows.daemon,
    "floor": sparse_rows.floor,
    "cache": sparse_rows.cache,
    "replay": sparse_rows.replay,
    "river": from_python.river,
    "one-stream": round_trips.one_stream,
    "many-streams": round_trips.many_streams,
    "kernels": growth.kernels,
    "cvxpy": hindsight.cvxpy,
    "rounds": growth.rounds,
    "learners": growth.learners,
    "fleet": fleets.fleet,
    "old-fleet": fleets.old_fleet,
    "million": fleets.million,
    "fleet-postgres": fleets.postgres,
    "default": accuracy.default,
    "blend-accuracy": blend_accuracy.blend_accuracy,
    "blend": forecast_tables.million_rows,
    "series": forecast_tables.many_series,
    "linear": linear_models.accuracy,
    "bounded": linear_models.bounded,
    "multiclass": linear_models.multiclass,
    "portfolios": linear_models.portfolios,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", metavar="ROW", help=f"any of: {', '.join(ROWS)}")
    parser.add_argument("--quick", action="store_true", help="one try on a tenth of the data")
    options = parser.parse_args()
    if unknown := set(options.rows) - set(ROWS):
        parser.error(f"no row is named {min(unknown)}; choose from {', '.join(ROWS)}")

    models = re.findall(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    print(f"{len(os.sched_getaffinity(0))} cores of {models[0] if models else platform.machine()}")
    print("Public data" if data.IS_PUBLIC else "Generated data in the shape of the named files")
    broken = []
    with tempfile.TemporaryDirectory() as folder:
        for name in options.rows or ROWS:
            try:
                for result in ROWS[name](Settings(Path(folder), options.quick)):
                    print(f"\n{result}", flush=True)
            except (OSError, oco.Error) as error:
                print(f"\n{name} could not run: {error}", flush=True)
                broken.append(name)
    sys.exit(f"Rows that could not run: {', '.join(broken)}" if broken else 0)


if __name__ == "__main__":
    main()
