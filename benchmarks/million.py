"""A million simulated positions and 20 million orders in one file, between two nights of a tenth of that.

It needs about 20 GB of free disk.
"""

import shutil
import statistics
import tempfile
from pathlib import Path

from benchmarks.support import fleets
from benchmarks.support.fleets import night
from benchmarks.support.releases import PRESENT
from benchmarks.support.timing import report


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        fleets.write_site(tenth := Path(name, "tenth"), 1000, False)
        fleets.write_site(whole := Path(name, "whole"), 10_000, False)
        first, large, last = (
            night(PRESENT, site) for site in (shutil.copytree(tenth, Path(name, "copy")), whole, tenth)
        )
        small, bare = statistics.mean([first.seconds, last.seconds]), fleets.bare_load(whole)
    times = large.seconds / small
    report("A million positions", f"{large.seconds:.0f} s, {times:.1f} times {small:.0f} s", "12 times", times <= 12)
    report("  against the bare load", f"{large.seconds / bare:.0f} times {bare:.0f} s")
    report(
        "  peak memory", f"{large.gigabytes:.1f} GB, against {first.gigabytes:.1f} GB", "10 GB", large.gigabytes <= 10
    )


if __name__ == "__main__":
    main()
