"""What the advice costs on records that are not true, scored from the published files under the true process.

`python -m benchmarks.dirty_records [SEED [PART...]]`, where a part is cost, questions or speed. Seeds 0 to 9 were used
in development; the published figures are for the default. The product is run only through its command line.
"""

import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.support.dirty_worlds import DAYS, RENEWAL_COST, WORLDS, YEAR, Plant, simulate
from benchmarks.support.releases import PRESENT, Tree
from benchmarks.support.timing import report

LAST_DAY = float(np.datetime64("2025-12-31").astype(int))
SEED = 2800
_AS_TODAY = ("not_enough_data", "keep_practice")
_NO_REMEDY = ("booked late", "booked next door", "entered twice", "installed means bought")
_LOWER_BOUND = "no lost production"


def _date(day: float) -> str:
    return str(np.datetime64(round(day), "D"))


def export(plants: list[Plant], site: Path) -> None:
    assets, orders, settings = [], [], ["keep_exports = 1"]
    for plant in plants:
        costs = (RENEWAL_COST, RENEWAL_COST * plant.ratio) if plant.costs_stated else (None, None)
        for asset, day in enumerate(plant.listed_as_installed):
            assets.append((f"{plant.name}-{asset:03}", plant.name, _date(day), *costs))
        for number, order in enumerate(plant.orders):
            names = f"{plant.name}/{number}", f"{plant.name}-{order.asset:03}", f"part of {plant.name}"
            work_type = "failure" if order.failed else "replacement"
            orders.append((*names, _date(order.day), work_type, order.cost, order.text))
        if plant.settings:
            settings.append(f'[[cohort]]\nasset_class = "{plant.name}"\n{plant.settings}')
    if any(plant.years_before_records for plant in plants):
        settings.insert(0, f"records_from = {_date(min(plant.first_day for plant in plants))}")
    else:  # or the start would be guessed from the first order
        settings.insert(0, f"records_from = {_date(min(plant.listed_as_installed.min() for plant in plants))}")
    (site / "inbox").mkdir(parents=True, exist_ok=True)
    (site / "wearplan.toml").write_text("\n".join(settings) + "\n")
    for name, rows, header in (
        ("assets", assets, "asset_id asset_class installed preventive_cost failure_cost"),
        ("work_orders", orders, "work_order_id asset_id component date work_type cost description"),
    ):
        pd.DataFrame(rows, columns=header.split()).to_csv(site / "inbox" / f"{name}.csv", index=False)


@dataclass(frozen=True)
class Published:
    recommendations: pd.DataFrame
    audit: pd.DataFrame
    findings: pd.DataFrame
    questions: pd.DataFrame

    def of(self, plant: Plant) -> "Published":
        return Published(*(table[table.asset_class == plant.name] for table in vars(self).values()))


def run(site: Path, tree: Tree = PRESENT) -> Published:
    printed = tree.wearplan("run", site, "--direct", "--as-of", _date(LAST_DAY))
    assert "analysed" not in printed, printed

    def read(name: str) -> pd.DataFrame:
        path = site / "out" / f"{name}.csv"  # an earlier release has no audit
        return pd.read_csv(path) if path.exists() else pd.DataFrame(columns=["asset_class", "defect"])

    return Published(read("recommendations").sort_values("asset_id"), *map(read, ("audit", "findings", "questions")))


def score(plant: Plant, published: Published) -> dict[str, object]:
    """Over the assets that are really in service. Money is a year's."""
    rows = published.recommendations
    asset = rows.asset_id.str[-3:].astype(int).to_numpy()
    is_there = plant.gone_on[asset] > LAST_DAY
    rows, asset = rows[is_there], asset[is_there]
    intervals = np.where(rows.strategy.isin(_AS_TODAY), plant.legacy, rows.pm_interval.fillna(np.inf))

    curves = RENEWAL_COST * YEAR * plant.quantity * np.array([plant.own_costs(0), plant.own_costs(1)])
    kind = np.minimum(asset, 1)
    cost = np.choose(kind, [np.interp(intervals, DAYS, curve) for curve in curves])
    today = np.array([np.interp(plant.legacy, DAYS, curve) for curve in curves])[kind]
    least = curves.min(axis=1)[kind]
    holds = (rows.saving_low <= today - cost) & (today - cost <= rows.saving_high)

    last_order = np.full(plant.assets, -np.inf)
    np.maximum.at(last_order, [order.asset for order in plant.orders], [order.day for order in plant.orders])
    is_hidden = (last_order > plant.last_renewal + 1)[asset]
    age_is_right = np.abs(rows.age - (LAST_DAY - plant.last_renewal[asset])) <= 1
    named = set(published.audit.defect)
    return {
        "world": plant.name.rpartition(" ")[0],
        "excess": cost.sum() / least.sum() - 1,
        "wasted": cost.sum() - least.sum(),
        "over today": cost.sum() / today.sum() - 1,
        "strong": (rows.evidence == "strong").mean() > 0.5,
        "any strong": (rows.evidence == "strong").any(),
        "saving held": holds[rows.saving_low < rows.saving_high].mean(),
        "named rightly": bool(named & plant.defects) if plant.defects else np.nan,
        "named": ", ".join(sorted(named)),
        "findings": ", ".join(sorted(published.findings.finding)),
        "hidden ages": int(is_hidden.sum()),
        "hidden ages right": int(age_is_right[is_hidden].sum()),
        "other ages": int((~is_hidden).sum()),
        "other ages right": int(age_is_right[~is_hidden].sum()),
        "stepped": (intervals / plant.legacy).max() if np.isfinite(plant.legacy) else np.nan,
        "strategy": rows.strategy.mode()[0],
        "interval": np.median(intervals),
        "best": DAYS[curves[1].argmin()],
        "today": plant.legacy,
        "failures": rows.failures.iloc[0],
    }


def scores(seed: int, each: int, worlds: list[str], tree: Tree = PRESENT) -> pd.DataFrame:
    """A late start is a whole site's, so that world has a site of its own."""
    found = {}
    for together in ([w for w in worlds if w != "a late start"], [w for w in worlds if w == "a late start"]):
        plants = [simulate(world, number, seed, LAST_DAY) for world in together for number in range(each)]
        if plants:
            with tempfile.TemporaryDirectory() as folder:
                export(plants, Path(folder))
                published = run(Path(folder), tree)
            found |= {plant.name: score(plant, published.of(plant)) for plant in plants}
    return pd.DataFrame(found.values(), list(found))


def _at_most(name: str, share: float, most: float) -> None:
    report(name, f"{share:.1%}", f"at most {most:.0%}", share <= most)


def _at_least(name: str, share: float, least: float) -> None:
    report(name, f"{share:.1%}", f"at least {least:.0%}", share >= least)


def summarise(found: pd.DataFrame) -> None:
    for name, rows in found.groupby("world", sort=False):
        figure = f"{rows.excess.mean():.2%}; strong {rows.strong.mean():.0%}; "
        if rows["named rightly"].notna().any():
            figure += f"rightly named {rows['named rightly'].mean():.0%}"
        else:
            figure += f"any named {(rows.named != '').mean():.0%}"
        if target := WORLDS[name].target:
            report(f"Mean excess cost: {name}", figure, f"{target:.0%}", rows.excess.mean() <= target)
        else:
            report(f"Mean excess cost: {name}", figure)

    priced, bounded = found[found.world != _LOWER_BOUND], found[found.world == _LOWER_BOUND]
    _at_most("Strong cohorts that are over 10% off", (priced.excess[priced.strong] > 0.1).mean(), 0.03)
    _at_most("Cohorts that cost over 5% more than today", (found["over today"] > 0.05).mean(), 0.03)
    _at_least("90% ranges of the saving that hold", priced["saving held"].mean(), 0.75)
    _at_least("Cohorts with a defect in which it is named", found["named rightly"].dropna().mean(), 0.7)
    clean = found[found.world == "true records"]
    are_true = found[found.world.map(lambda name: WORLDS[name].is_true)]
    _at_most("Clean cohorts in which any is named", (clean.named != "").mean(), 0.05)
    _at_most("  and over every world with true records", (are_true.named != "").mean(), 0.05)
    _at_least("Clean cohorts that are strong", clean.strong.mean(), 0.75)
    spoilt = found[found["named rightly"].notna() | found.world.isin(_NO_REMEDY)]
    report("Dirty cohorts with a finding about the plant", f"{(spoilt.findings != '').mean():.1%}")
    batches = found.findings[found.world == "a bad batch"]
    report("Bad batches that are found", f"{batches.str.contains('a bad batch').mean():.0%}")
    report("The longest step", f"{found.stepped[np.isfinite(found.stepped)].max():.2f} times today's interval")

    broken = int((bounded["any strong"] | (bounded.stepped > 1.05)).sum())
    report(
        "With costs from the orders alone: strong, longer or stopped", f"{broken} of {len(bounded)}", "0", not broken
    )
    minor = found[found.world == "minor repairs"].sum(numeric_only=True)
    for which, name in (("hidden", "where minor jobs hide the last renewal"), ("other", "at that world's other parts")):
        report(f"Ages that are right {name}", f"{minor[f'{which} ages right'] / max(minor[f'{which} ages'], 1):.0%}")


def cost(seed: int, each: int = 80) -> pd.DataFrame:
    found = scores(seed, each, list(WORLDS))
    summarise(found)
    return found


def main(seed: int = SEED, parts: tuple[str, ...] = ("cost",)) -> None:
    for part in parts:
        {"cost": cost}[part](seed)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]), *([tuple(sys.argv[2:])] if sys.argv[2:] else []))
