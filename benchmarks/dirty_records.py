"""What the advice costs on records that are not true, scored from the published files under the true process.

`python -m benchmarks.dirty_records [SEED [PART...]]`, where a part is cost, questions or speed. Seeds 0 to 9 and
2800 to 2802 were used in development; the published figures are for the default. Wearplan is run only by its command.
"""

import os
import shutil
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.support import fleets
from benchmarks.support.dirty_worlds import DAYS, RENEWAL_COST, WORLDS, YEAR, Plant, simulate
from benchmarks.support.releases import PRESENT, Tree
from benchmarks.support.timing import report

LAST_DAY = float(np.datetime64("2025-12-31").astype(int))
SEED = 2803
_AS_TODAY = ("not_enough_data", "keep_practice")
_NO_REMEDY = ("booked late", "booked next door", "entered twice", "installed means bought")
_LOWER_BOUND = "no lost production"
_BEFORE_THE_AUDIT = "4b366fe"
_ON_ONE_CORE = ("--workers", "1")
_DEFECT_ASKED = {
    "minor": "minor_repairs",
    "unbooked": "unbooked_renewals",
    "callback": "call_backs",
    "worktype": "swapped_work_types",
    "catchall": "catch_all_asset",
    "gone": "left_service",
    "gap": "records_gap",
}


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


def run(site: Path, tree: Tree = PRESENT, flags: tuple[str, ...] = ()) -> Published:
    printed = tree.wearplan("run", site, "--direct", "--as-of", _date(LAST_DAY), *flags)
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
    is_changed = ~rows.strategy.isin(_AS_TODAY)
    return {
        "world": plant.name.rpartition(" ")[0],
        "excess": cost.sum() / least.sum() - 1,
        "least": least.sum(),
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
        "over the measured": bool((rows.pm_interval.fillna(np.inf) > 1.001 * rows.current_interval)[is_changed].any()),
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
    report("  of them, longer than the interval that the orders show", str(int(bounded["over the measured"].sum())))
    minor = found[found.world == "minor repairs"].sum(numeric_only=True)
    for which, name in (("hidden", "where minor jobs hide the last renewal"), ("other", "at that world's other parts")):
        report(f"Ages that are right {name}", f"{minor[f'{which} ages right'] / max(minor[f'{which} ages'], 1):.0%}")


def cost(seed: int, each: int = 80) -> pd.DataFrame:
    found = scores(seed, each, list(WORLDS))
    summarise(found)
    return found


def _true_answer(question_id: str, plant: Plant) -> object:
    topic = question_id.partition("-")[0]
    if topic in _DEFECT_ASKED:
        is_entered_twice = topic == "callback" and plant.name.startswith("entered twice")
        return "yes" if _DEFECT_ASKED[topic] in plant.defects or is_entered_twice else "no"
    answers = {
        "parts": plant.quantity,
        "caught": "no",
        "repair": "replaced",
        "wear": "yes",
        "cost": RENEWAL_COST * plant.ratio,
    }
    return answers[topic]


def _answered_site(seed: int, number: int, worlds: list[str]) -> dict[str, float]:
    """One cohort of each world, before and after true answers to its five dearest questions."""
    plants = [simulate(world, 100 + 2 * number + place % 2, seed, LAST_DAY) for place, world in enumerate(worlds)]
    by_name = {plant.name: plant for plant in plants}
    with tempfile.TemporaryDirectory() as folder:
        export(plants, site := Path(folder))
        before = run(site, flags=_ON_ONE_CORE)
        dearest = before.questions.head(5)
        answers = [_true_answer(row.question_id, by_name[row.asset_class]) for row in dearest.itertuples()]
        dearest[["question_id"]].assign(answer=answers).to_csv(site / "inbox/answers.csv", index=False)
        after = run(site, flags=_ON_ONE_CORE)
    asked_again = before.questions.merge(after.questions, on=["asset_class", "question"])
    return {
        "before": sum(score(plant, before.of(plant))["wasted"] for plant in plants),
        "after": sum(score(plant, after.of(plant))["wasted"] for plant in plants),
        "least": sum(score(plant, before.of(plant))["least"] for plant in plants),
        "asked": len(before.questions),
        "asked again": len(asked_again),
        "renamed": (asked_again.question_id_x != asked_again.question_id_y).sum(),
    }


def questions(seed: int, sites: int = 8) -> None:
    """A failure cost that is only a lower bound outweighs all else, so sites with every cost stated are shown too."""
    every = [world for world in WORLDS if world != "a late start"]
    for name, worlds in (("", every), (", with costs stated", [world for world in every if world != _LOWER_BOUND])):
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            found = pd.DataFrame(pool.map(partial(_answered_site, seed, worlds=worlds), range(sites)))
        _at_least(f"Excess that five true answers remove{name}", 1 - found.after.sum() / found.before.sum(), 0.5)
        excess = f"{found.before.sum() / found.least.sum():.1%} and {found.after.sum() / found.least.sum():.1%}"
        report("  the excess before and after", excess)
        report("  site by site", ", ".join(f"{share:.0%}" for share in 1 - found.after / found.before))
        report("  questions at a site", f"{found.asked.mean():.1f}, of {len(worlds)} cohorts")
        renamed = int(found.renamed.sum())
        report("  asked again under another ID", f"{renamed} of {found['asked again'].sum()}", "0", not renamed)


def speed(seed: int, cohorts: int = 1000) -> None:
    """The commit before the audit takes its turn on the same exports."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        earlier = Tree.of(_BEFORE_THE_AUDIT, folder / "earlier")
        fleets.write_site(source := folder / "source", cohorts, full=False)
        for fleet, most, turns in (("clean", 1.15, 3), ("dirty", 2.0, 1)):
            if fleet == "dirty":
                fleets.spoil(source, seed)
            seconds = []
            for turn in range(turns):
                then = fleets.night(earlier, shutil.copytree(source, folder / f"{fleet} then {turn}"))
                now = fleets.night(PRESENT, site := shutil.copytree(source, folder / f"{fleet} now {turn}"))
                seconds.append((now.seconds, then.seconds))
            took, took_before = np.mean(seconds, axis=0)
            ratio = took / took_before
            figure = f"{took:.1f} s against {took_before:.1f} s: {ratio:.2f}"
            report(f"The {fleet} national fleet, beside {_BEFORE_THE_AUDIT}", figure, str(most), ratio <= most)
            report("  peak memory", f"{now.gigabytes:.1f} GB against {then.gigabytes:.1f} GB")
            report("  cohorts with a defect named", str(pd.read_csv(site / "out/audit.csv").asset_class.nunique()))


def main(seed: int = SEED, parts: tuple[str, ...] = ("cost", "questions", "speed")) -> None:
    for part in parts:
        {"cost": cost, "questions": questions, "speed": speed}[part](seed)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]), *([tuple(sys.argv[2:])] if sys.argv[2:] else []))
