"""Advice from readings on public data, each through the whole job from CSV files.

`python -m benchmarks.real_condition [engines] [replay] [wear] [bridges] [speed]` runs those parts.
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
from sklearn.metrics import roc_auc_score

from benchmarks.support import public_readings as public
from benchmarks.support.condition_replay import turbofan
from benchmarks.support.releases import PRESENT
from benchmarks.support.sites import advise
from benchmarks.support.timing import report
from wearplan.demo.fleet import Fleet

ENGINE_SETTINGS = "records_from = RECORDS_FROM\n" + public.COSTS
BRIDGE_COSTS = (
    "[defaults]\npreventive_cost = 1e6\nfailure_cost = 3e6\ninspection_cost = 2000\nfailure_level = { bci = 60 }\n"
)
_CAP = 125


def forecasts(fleet: Fleet, settings: str, left: pd.Series) -> pd.DataFrame:
    advice = advise(fleet, settings)[0].set_index("asset_id").loc[left.index]
    return advice.assign(left=left, inside=left.between(advice.remaining_life_low, advice.remaining_life_high))


def engines() -> None:
    sets = {name: public.engines(name) for name in ("FD001", "FD002")}
    for name, data in (sets | {"FD001 given two faults": public.with_two_faults(sets["FD001"])}).items():
        cuts = (public.engines_cut(data, fold) for fold in range(3))
        found = pd.concat(forecasts(fleet, ENGINE_SETTINGS, left) for fleet, left in cuts)
        error = np.sqrt(np.mean((found.remaining_life.clip(upper=_CAP) - found.left.clip(upper=_CAP)) ** 2))
        figure, met = (
            f"{error:.1f} cycles; {found.inside.mean():.0%} in range",
            error <= 13 and 0.85 <= found.inside.mean() <= 0.95,
        )
        report(f"{name}: error of the remaining life", figure, *(("13; 85-95%", met) if name in sets else ()))


def replay() -> None:
    data = public.engines("FD001")
    lives, ratios, failures = data.groupby("unit").time.max(), [], 0
    for first in (1, 31, 61):
        others = list(range(first, first + 40))
        cost, failed = turbofan(data, lives.index.drop(others))
        ratios, failures = [*ratios, cost * lives[others].mean()], failures + failed
    figure = f"{np.mean(ratios):.3f} ({', '.join(f'{ratio:.3f}' for ratio in ratios)}); {failures} failures"
    report("FD001: the replay against perfect foresight", figure, "1.13", np.mean(ratios) <= 1.13)


def wear() -> None:
    for title, folds in (("the others' paths known", 4), ("no finished path", 1)):
        found = {}
        for name, each in public.specimens().items():
            found[name] = own = pd.concat(
                forecasts(fleet, each.settings, left) for fleet, left in each.at_mid_life(folds)
            )
            error, strong = (own.remaining_life / own.left).median() - 1, np.mean(own.evidence == "strong")
            figure = f"{error:+.0%}; {own.inside.sum()} of {len(own)} in range; {strong:.0%} strong"
            report(
                f"{name} at mid-life, {title}",
                figure,
                *(("holds, or weak", own.inside.mean() >= 0.8 or not strong) if folds == 1 else ()),
            )
        if folds > 1:
            share = pd.concat(own for name, own in found.items() if name != "Lasers").inside.mean()
            report("  all but the lasers", f"{share:.0%} in range", "80-97%", 0.8 <= share <= 0.97)


def bridges() -> None:
    fleet, scores = public.bridges()
    scores = scores.where(scores > 0)
    later = scores.loc[:, 2008:].min(axis=1)[scores.loc[:, :2007].ffill(axis=1)[2007] > 60].dropna()
    for days in (30, 2192):
        advice = advise(fleet, f"risk_horizon_days = {days}\n{BRIDGE_COSTS}")[0].set_index("asset_id")
        whole = advice.failure_probability.notna() & advice.due_date.notna() & advice.inspection_interval.notna()
        area = roc_auc_score(later <= 60, risk := advice.failure_probability[later.index])
        figure = f"AUC {area:.3f}; {whole.sum():,} of {len(advice):,} have a risk and a date"
        report(f"Bridges, by the risk within {days:,} days", figure, "0.90; all", area >= 0.9 and whole.all())
    ratio, strong = risk.sum() / np.sum(later <= 60), (advice.evidence == "strong").any()
    figure = f"{risk.sum():.0f} against {np.sum(later <= 60)}; {'strong' if strong else 'weak'}"
    report("  expected to fall to 60 by 2013", figure, "1.5 times, or weak", 1 / 1.5 <= ratio <= 1.5 or not strong)


def speed() -> None:
    """As a command, from a cold start. Forty of the 260 engines come twice, and each is read at every cycle."""
    data = public.engines("FD002")
    data = pd.concat([data, data[data.unit <= 40].eval("unit = unit + 260")], ignore_index=True)
    lives = data.groupby("unit").time.max()
    units = pd.DataFrame({"stop": lives.where(lives.index % 3 > 0, lives // 2), "failed": lives.index % 3 > 0})
    with tempfile.TemporaryDirectory() as folder:
        (fleet := public.site_of(data, units)).write(Path(folder), ENGINE_SETTINGS + "inspection_cost = 5\n")
        start = time.perf_counter()
        PRESENT.wearplan("run", folder, "--direct", "--as-of", fleet.end)
        took = time.perf_counter() - start
    report(f"300 engines, 24 measures, {len(fleet.tables['readings']):,} readings", f"{took:.1f} s", "20 s", took < 20)


def main(*parts: str) -> None:
    for part in (engines, replay, wear, bridges, speed):
        if public.DATA.exists() and (not parts or part.__name__ in parts):
            part()


if __name__ == "__main__":
    main(*sys.argv[1:])
