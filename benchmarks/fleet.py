"""A simulated national fleet: 100,000 positions, 1,000 cohorts and 2 million orders; then with 5 million readings.

Every run is a process of its own. This release and the first take turns, since a shared host's speed drifts.
"""

import shutil
import statistics
import sys
import tempfile
from pathlib import Path

import pandas as pd

from benchmarks.support import fleets
from benchmarks.support.fleets import night
from benchmarks.support.releases import FIRST, PRESENT, Tree
from benchmarks.support.timing import report
from wearplan.policies.catalogue import POLICIES


def national(folder: Path, full: bool, most: float, turns: int) -> None:
    from benchmarks.support.outputs import measure_outputs

    fleets.write_site(source := folder / "source", 1000, full)
    release, site, old, new, second, bare = Tree.of(FIRST, folder / "release"), folder / "site", [], [], [], []
    for _ in range(turns):
        for tree, nights in ((release, old), (PRESENT, new)):
            shutil.rmtree(site, ignore_errors=True)
            nights.append(night(tree, shutil.copytree(source, site)))
        fleets.add_a_day(site)
        second.append(night(PRESENT, site, fleets.NEXT))
        bare.append(fleets.bare_load(source))
    before, took, again = (statistics.mean(each.seconds for each in nights) for nights in (old, new, second))
    name, figure = f"The whole run {'with' if full else 'without'} readings", f"{took:.0f} s against {before:.0f} s"
    report(f"{name}, beside {FIRST}", f"{figure}: {took / before:.2f}", str(most), took <= most * before)
    report("  turn by turn", ", ".join(f"{a.seconds / b.seconds:.2f}" for a, b in zip(new, old, strict=True)))
    load = statistics.mean(bare)
    report("  against the bare load", f"{took / load:.0f} times {load:.1f} s", "aim 10 times", took <= 10 * load)
    report("  the second night, with a day's new orders", f"{again:.0f} s", "no slower", again <= took)
    peak, then = (max(each.gigabytes for each in nights) for nights in (new + second, old))
    report("  peak memory", f"{peak:.1f} GB against {then:.1f} GB", "4 GB", peak <= 4)
    measure_outputs(site, with_peer=not full)


def small(folder: Path) -> None:
    fleets.write_small_site(source := folder / "source")
    took = [night(PRESENT, site := shutil.copytree(source, folder / str(turn))).seconds for turn in range(5)]
    advice = pd.read_csv(site / "out/recommendations.csv")
    every = {str(each.strategy) for each in POLICIES} | {"service_interval", "renewal_plan", "system_plan"}
    assert len(advice) == 500 and not every - set(advice.strategy), (len(advice), every - set(advice.strategy))
    middle = statistics.median(took)
    report("500 positions with every strategy", f"{middle:.1f} s (at worst {max(took):.1f} s)", "10 s", middle < 10)


def main(*parts: str) -> None:
    every = {
        "orders": lambda folder: national(folder, False, 0.8, 5),
        "readings": lambda folder: national(folder, True, 0.6, 2),
        "small": small,
    }
    for name in parts or every:
        with tempfile.TemporaryDirectory() as folder:
            every[name](Path(folder))


if __name__ == "__main__":
    main(*sys.argv[1:])
