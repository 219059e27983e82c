"""How long `wearplan what-if` takes, from the start of Python to its answer, beside a fresh run of the same site."""

import json
import statistics
import tempfile
import time
from pathlib import Path

from benchmarks.support import fleets
from benchmarks.support.releases import PRESENT
from benchmarks.support.timing import report

_TURNS = 5


def measure(name: str, root: Path, target: float, trials: list[list[str]]) -> None:
    fresh = fleets.night(PRESENT, root).seconds
    report(f"{name}: a fresh run", f"{fresh:.1f} s")
    for arguments in trials:
        times = []
        for _ in range(_TURNS):
            start = time.perf_counter()
            answer = json.loads(PRESENT.wearplan("what-if", root, "--json", *arguments))
            times.append(time.perf_counter() - start)
        took = statistics.median(times)
        figure = f"{took:.2f} s, and {len(answer['changed'])} parts change"
        report(f"  {' '.join(arguments)}", figure, f"{target} s", took < target)


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        fleets.write_small_site(small := Path(folder) / "small")
        trials = [
            ["--set", "max_interval=120"],
            ["--set", "inspection_cost=200"],
            ["--set", "renewal.budget_per_year=200000"],
            ["--asset-class", "worn", "--interval", "150"],
        ]
        measure("500 positions with every strategy", small, 2, trials)

        fleets.write_site(national := Path(folder) / "national", 1000, full=True)
        trials = [
            ["--asset-class", "worn-12", "--set", "max_interval=60"],
            ["--asset-class", "worn-12", "--interval", "150"],
            *(["--asset-class", f"{kind}-1", "--set", "inspection_cost=200"] for kind in ("monitored", "gauged")),
        ]
        measure("The national fleet, with readings", national, 3, trials)


if __name__ == "__main__":
    main()
