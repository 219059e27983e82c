"""Peak memory of a whole run on a simulated fleet with a historian's tags, at one size and at ten times that.

Every run is a process of its own, with one worker. The empty run is of two pumps, and is nearly all libraries.
"""

import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.support import historians
from benchmarks.support.fleets import Night
from benchmarks.support.historians import END, SETTINGS, opaque, plain, pumps, tagged
from benchmarks.support.releases import PRESENT, Tree
from benchmarks.support.timing import measured, report

RELEASE = "028bd8c"
_SIZES = (200, 2000)
_SIZES_OF_RELEASE = (200, 600)  # 2,000 would need tens of gigabytes
_MOST_TIMES = 12

Writer = Callable[[Path, int], None]


def _named(name: historians.Namer, per_class: int | None = None) -> Writer:
    return lambda site, assets: pumps(assets, name, per_class).write(site, SETTINGS)


def _with_levels(site: Path, assets: int) -> None:
    fleet = pumps(assets, opaque)
    levels = ", ".join(f'"{opaque(row["asset_id"], "VIB")}" = 8' for row in fleet.tables["assets"])
    fleet.write(site, SETTINGS + f"failure_level = {{ {levels} }}\n")


def _as_points(site: Path, assets: int) -> None:
    fleet = pumps(assets, plain)
    for row in fleet.tables["readings"]:
        row["point"] = opaque(row["asset_id"], row["measure"])
    fleet.write(site, SETTINGS + "failure_level = { VIB = 8 }\n")


KINDS: dict[str, Writer] = {
    "merging": _named(tagged),
    "opaque": _named(opaque),
    "cohorts": _named(opaque, per_class=20),
    "levels": _with_levels,
    "points": _as_points,
}


def _night(tree: Tree, write: Writer, assets: int) -> Night:
    with tempfile.TemporaryDirectory() as site:
        write(Path(site), assets)
        process = tree.start("-m", "pipelines.cli", "run", site, "--direct", "--workers", 1, "--as-of", END)
        seconds, gigabytes, printed = measured(process)
    assert process.returncode == 0 and "analysed" not in printed, printed
    return Night(seconds, gigabytes)


def _growth(label: str, tree: Tree, kinds: list[str], sizes: tuple[int, int]) -> None:
    empty = _night(tree, _named(plain), 2).gigabytes
    report(f"{label}: an empty run", f"{empty:.3f} GB")
    for kind in kinds:
        small, large = (_night(tree, KINDS[kind], assets) for assets in sizes)
        for name, less in ((f"  {kind}, {sizes[0]} and {sizes[1]} assets", 0.0), ("    net of the empty run", empty)):
            first, second = small.gigabytes - less, large.gigabytes - less
            figure = f"{first:.3f} GB, {second:.3f} GB: {second / first:.1f} times"
            if tree is PRESENT:
                report(name, figure, f"{_MOST_TIMES} times", second <= _MOST_TIMES * first)
            else:
                report(name, figure)
        report("    time", f"{small.seconds:.0f} s, {large.seconds:.0f} s")


def main(*kinds: str) -> None:
    chosen = list(kinds or KINDS)
    _growth("The present code", PRESENT, chosen, _SIZES)
    with tempfile.TemporaryDirectory() as folder:
        beside = [kind for kind in chosen if kind in ("merging", "opaque")]
        _growth(f"Release {RELEASE}", Tree.of(RELEASE, Path(folder)), beside, _SIZES_OF_RELEASE)


if __name__ == "__main__":
    main(*sys.argv[1:])
