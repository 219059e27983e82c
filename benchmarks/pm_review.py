"""The PM review on simulated sites with 2,000 tasks in all, and its time on the national fleet.

`python -m benchmarks.pm_review SEED [verdicts] [speed]`. The orders carry no `task_id`.
"""

import shutil
import statistics
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.support import fleets, task_worlds
from benchmarks.support.releases import PRESENT
from benchmarks.support.task_worlds import END, Slot, World, best, yearly_cost
from benchmarks.support.timing import report
from wearplan.nightly.job import Job
from wearplan.site import Site
from wearplan.sources.frame_input import FrameInput

_SITES, _TASKS = 4, 500
_RIGHT = {
    "good": set(),
    "useless": {"lengthen", "stop", "trial"},
    "too rare": {"shorten"},
    "too frequent": {"lengthen", "trial"},
    "doubled": set(),
    "double": {"merge"},
    "skipped": {"enforce"},
    "missing": {"add"},
}
_DAYS_IN = {"days": 1, "weeks": 7, "months": task_worlds.MONTH, "years": 365.25}
_WORSE = 1.02  # times today's cost


def reviewed(world: World) -> tuple[pd.DataFrame, float]:
    """pm_review, and the share of the planned orders that went to the right task."""
    orders = world.tables["work_orders"]
    frames = FrameInput(world.tables | {"work_orders": orders.drop(columns="task_id")}, world.settings)
    with (
        tempfile.TemporaryDirectory() as folder,
        Job(Site(Path(folder), frames.settings), lambda _: None, frames=frames) as job,
    ):
        job.run(END)
        assert not job.db.sql("from data_issues where code in ('cohort_failed', 'plan')").fetchall()
        matched = job.db.sql("select o.line, task_id from order_tasks o join tasks using (task_no)").df()
        review = job.db.sql("from pm_review").df()
    found = matched.set_index("line").task_id.reindex(range(len(orders))).to_numpy()
    truth = orders.task_id.to_numpy()
    return review, float(np.mean((found == truth)[pd.notna(truth)]))


def scored(slot: Slot, rows: pd.DataFrame) -> list[dict[str, object]]:
    """Each of its tasks, or the one that it lacks. A trial is followed on the assets that were drawn for it."""
    part, own = slot.part, rows[rows.task_id.notna()].set_index("task_id")
    ids = [each for each in (slot.task_id, slot.double and slot.double[0]) if each in own.index]
    verdicts = own.verdict[ids].tolist()
    if verdicts[:1] == ["merge"] and slot.double and slot.double[1] == slot.interval:  # either twin may go
        ids, verdicts = ids[::-1], verdicts[::-1]
    added = rows[(rows.verdict == "add") & (rows.component == slot.component)]
    days = (own.interval[ids] * own.unit[ids].map(_DAYS_IN)).fillna(np.inf).tolist()
    is_of_its_kind = (added.task_type == "inspection") == (part.kind == "inspection")
    adds = (added.interval * added.unit.map(_DAYS_IN)).tolist()

    doubled = part.job_cost * 365.25 / slot.double[1] if slot.double else 0.0
    today = yearly_cost(part, slot.interval, slot.skipped)
    new_days = min([*days[:1], *np.array(adds)[is_of_its_kind]], default=np.inf)
    still_skipped = slot.skipped if verdicts[:1] == ["keep"] else 0.0
    followed = yearly_cost(part, new_days, still_skipped) + sum(
        part.failure_cost / 5 * 365.25 / each
        for each in np.array(adds)[~is_of_its_kind]  # work of no use
    )
    least = (
        best(part)[1] if not slot.is_statutory or best(part)[0] < slot.interval else yearly_cost(part, slot.interval)
    )

    def row(fault: str, verdict: str, today: float, followed: float, least: float) -> dict[str, object]:
        is_right = verdict in _RIGHT[fault] or verdict == "keep"
        named = {"kind": part.kind, "fault": fault, "verdict": verdict, "is_statutory": slot.is_statutory}
        return named | {"is_right": is_right, "today": today, "followed": followed, "least": min(least, today)}

    found = [row(slot.fault, [*verdicts, "add" if adds else "keep"][0], today, followed, least)]
    if slot.double:
        found.append(
            row("double", verdicts[1], doubled, part.job_cost * 365.25 / days[1], 0.0) | {"is_statutory": False}
        )
    return found


def verdicts(seed: int) -> pd.DataFrame:
    scores, matched = [], []
    for site in range(_SITES):
        world = task_worlds.simulate(seed * _SITES + site, _TASKS)
        review, share = reviewed(world)
        of_asset = dict(list(review.groupby("asset_id")))
        for slot in world.slots:
            scores += scored(slot, of_asset.get(slot.asset_id, review[:0]))
        matched.append(share)
    table = pd.DataFrame(scores)

    def gained(rows: pd.DataFrame) -> float:
        return float((rows.today - rows.followed).sum() / max((rows.today - rows.least).sum(), 1e-9))

    right, worse = table.is_right.mean(), np.mean(table.followed > _WORSE * table.today)
    report(f"Verdicts that are right or keep, of {len(table):,}", f"{right:.1%}", "90%", right >= 0.9)
    report("The gain, of that from knowing the truth", f"{gained(table):.1%}", "80%", gained(table) >= 0.8)
    for fault, rows in table.groupby("fault"):
        share = (rows.today - rows.least).sum() / (table.today - table.least).sum()
        given = ", ".join(f"{count} {name}" for name, count in rows.verdict.value_counts().items())
        report(f"  {fault}: {share:.0%} of what there is to gain", f"{gained(rows):.0%} ({given})")
    report("Tasks that are made worse", f"{worse:.1%}", "2%", worse <= 0.02)
    shares = ", ".join(f"{share:.1%}" for share in matched)
    report("Orders that go to the right task, by site", shares, "95%", min(matched) >= 0.95)
    statutory = table[table.is_statutory]
    lessened = statutory.verdict.isin(["lengthen", "stop", "trial", "merge"]).sum()
    report(f"Statutory tasks that are lessened, of {len(statutory)}", str(lessened), "0", not lessened)
    return table


def speed(turns: int = 3) -> None:
    """The same orders, without a list and with one."""
    with tempfile.TemporaryDirectory() as folder:
        fleets.write_site(source := Path(folder, "source"), 1000, full=False)
        seconds: dict[bool, list[float]] = {False: [], True: []}
        for has_list in (False, True) * turns:
            shutil.rmtree(site := Path(folder, "site"), ignore_errors=True)
            shutil.copytree(source, site)
            if has_list:
                fleets.add_tasks(site)
            seconds[has_list].append(fleets.night(PRESENT, site).seconds)
    without, with_list = (statistics.mean(each) for each in seconds.values())
    figure = f"{with_list:.1f} s against {without:.1f} s: {with_list / without:.2f}"
    report("The national fleet with 200,000 tasks", figure, "1.2", with_list <= 1.2 * without)


def main(seed: str = "3100", *parts: str) -> None:
    if "verdicts" in parts or not parts:
        verdicts(int(seed))
    if "speed" in parts or not parts:
        speed()


if __name__ == "__main__":
    main(*sys.argv[1:])
