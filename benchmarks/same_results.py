"""Compare every output with an earlier commit's: `python -m benchmarks.same_results COMMIT [SITE...] [--keep DIR]`.

It is for a change that should alter no result. Most sites play three nights, with decisions signed after the first and
`explain` after the last. With --keep, the sites and the earlier commit's outputs stay in DIR, and are made only once.
"""

import argparse
import shutil
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, timedelta
from functools import partial
from pathlib import Path

from benchmarks import rough_world
from benchmarks.support import fleets
from benchmarks.support.differences import differences
from benchmarks.support.releases import PRESENT, ROOT, Tree
from benchmarks.support.timing import report
from wearplan.demo import write_demo

_PLAYER = Path(__file__).parent / "support" / "nights.py"
_CAPS = "max_interval = 300\nmax_failure_probability = 0.08\nmax_inspection_interval = 45\nmax_service_interval = 25"
_VISITS = "visit_cost = 150\ndiscount_rate = 0.08\npreventive_hours = 3\ninspection_hours = 0.5\ncurrent_interval = 250"
_CREW = '[[crew]]\nname = "fitters"\nhours_per_week = 30\n[planning]\nstandard_intervals.days = [30, 91, 182, 365]\n'
_UPTIME = 'objective = "availability"'


@dataclass(frozen=True)
class Scenario:
    write: Callable[[Path], None]
    days: tuple[str, ...]
    workers: int = 1


def _three_nights(last: date) -> tuple[str, ...]:
    return tuple(str(last - timedelta(days)) for days in (120, 119, 0))


def _every_strategy(site: Path, defaults: str = "", sections: str = "") -> None:
    fleets.write_small_site(site)
    settings = (site / "wearplan.toml").read_text("utf-8").replace("[defaults]", f"[defaults]\n{defaults}")
    (site / "wearplan.toml").write_text(settings + sections, "utf-8")


def _without_costs(site: Path) -> None:
    fleets.write_small_site(site)
    for path, costs in (("wearplan.toml", "inspection_cost = 40\n"), ("inbox/assets.csv", "_cost")):
        (site / path).write_text((site / path).read_text("utf-8").replace(costs, ""), "utf-8")
    settings = (site / "wearplan.toml").read_text("utf-8").replace("[defaults]", "[defaults]\ncovariates = []")
    (site / "wearplan.toml").write_text(settings, "utf-8")


def _rough_worlds(site: Path) -> None:
    rough_world.export(rough_world.plants(0, 4), site)


def _public(name: str, site: Path) -> None:
    shutil.copytree(ROOT.parent / "shared" / "data" / name, site / "inbox", copy_function=shutil.copyfile)
    shutil.copyfile(ROOT / "data" / "sites" / name / "wearplan.toml", site / "wearplan.toml")


_SIMULATED = _three_nights(fleets.END)
SCENARIOS = {
    "demo": Scenario(write_demo, _three_nights(date.today())),
    "caps": Scenario(partial(_every_strategy, defaults=_CAPS), _SIMULATED),
    "visits": Scenario(partial(_every_strategy, defaults=_VISITS, sections=_CREW), _SIMULATED),
    "uptime": Scenario(partial(_every_strategy, defaults=_UPTIME), _SIMULATED[-1:]),
    "no-costs": Scenario(_without_costs, _SIMULATED),
    "rough-worlds": Scenario(_rough_worlds, _three_nights(date(2025, 12, 31))),
    "fleet": Scenario(lambda site: fleets.write_site(site, 100, True), _SIMULATED[-1:], workers=2),
} | {site.name: Scenario(partial(_public, site.name), ("latest",)) for site in sorted((ROOT / "data/sites").iterdir())}


def _play(tree: Tree, site: Path, results: Path, scenario: Scenario, workers: int) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(site, Path(scratch, site.name))
        tree.python(_PLAYER, copy, Path(scratch, "results"), workers, *scenario.days)
        shutil.rmtree(results, ignore_errors=True)
        shutil.move(Path(scratch, "results"), results)


def compare(commit: str, names: list[str], folder: Path) -> bool:
    """Whether all is the same."""
    earlier = Tree.of(commit, folder / "code")
    all_same = True
    for name in names:
        scenario, site, old = SCENARIOS[name], folder / "sites" / name, folder / "old" / name
        if not old.exists():
            shutil.rmtree(site, ignore_errors=True)
            scenario.write(site)
            _play(earlier, site, old, scenario, 1)
        with tempfile.TemporaryDirectory() as scratch:
            new = Path(scratch, "new")
            _play(PRESENT, site, new, scenario, scenario.workers)
            nights = sorted(old.iterdir())
            found = [f"  {night.name}: {each}" for night in nights for each in differences(night, new / night.name)]
        report(name, f"{len(found)} differences", "none", not found)
        print(*found, sep="\n", end="\n" * bool(found), flush=True)
        all_same &= not found
    return all_same


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit")
    parser.add_argument("sites", nargs="*", metavar="SITE", help=", ".join(SCENARIOS))
    parser.add_argument("--keep", type=Path, metavar="DIR")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        kept = (options.keep or Path(temporary)).absolute() / options.commit
        raise SystemExit(not compare(options.commit, options.sites or list(SCENARIOS), kept))
