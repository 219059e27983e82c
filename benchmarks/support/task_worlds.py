"""Simulated sites with a list of PM tasks, and what each task truly costs at any interval.

It shares no code with Wearplan. A test holds the formulas for the cost to the simulation.
"""

import functools
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np
import pandas as pd
from scipy import special

END, DAYS = date(2025, 12, 31), 2190
MONTH = 365.25 / 12
KINDS = ("renewal", "service", "inspection")
FAULTS = ("good", "useless", "too rare", "too frequent", "doubled", "skipped", "missing")
_SHARES = (0.28, 0.12, 0.14, 0.14, 0.1, 0.14, 0.08)
_PARTS = ("seal", "bearing", "belt", "filter", "coupling", "valve", "chain", "hose", "brake", "nozzle")
_WORDS = {
    "renewal": (("Replace {}", "Renew {}", "{} change"), "replacement"),
    "service": (("Lubricate {}", "Grease {}", "{} lubrication"), "service"),
    "inspection": (("Inspect {}", "Check {}", "{} inspection"), "inspection"),
}
_MONTHS = np.array([0.25, 0.5, 1, 2, 3, 4, 6, 9, 12, 18, 24, 36])
_LATE = 0.06  # the scatter of a job's gap


@dataclass(frozen=True)
class Part:
    """A component of a class. Its failures are Weibull in the time since it was renewed or serviced.

    For one that is inspected that is the time to a defect, which becomes a failure about `warning` days later.
    """

    kind: str
    shape: float
    scale: float
    warning: float
    job_cost: float
    failure_cost: float
    repair_cost: float  # of a defect


def history(
    part: Part, interval: float, skipped: float, days: float, rng: np.random.Generator
) -> list[tuple[float, str]]:
    """One asset's jobs, defects and failures. A replacement is due by age, and the others by the calendar."""

    def gap() -> float:
        return interval * rng.geometric(1 - skipped) * rng.lognormal(0, _LATE) if np.isfinite(interval) else np.inf

    def life() -> float:
        return part.scale * rng.weibull(part.shape)

    events, now, due = [], 0.0, gap() * rng.uniform(0.01, 1)
    if part.kind == "renewal":
        while now <= days:
            age, planned = life(), gap()
            now += min(age, planned)
            events.append((now, "failure" if age < planned else "job"))
    elif part.kind == "service":
        while now <= days:  # a repair takes off no age, and wear levels off where no service comes
            length = min(due - now, days + 1 - now)
            worn = min(length, part.scale)
            hazard = (worn / part.scale) ** part.shape
            later = part.shape * hazard / worn * (length - worn)
            events += [(now + worn * u ** (1 / part.shape), "failure") for u in rng.random(rng.poisson(hazard))]
            events += [(now + worn + (length - worn) * u, "failure") for u in rng.random(rng.poisson(later))]
            events.append((now + length, "job"))
            now, due = now + length, due + gap()
    else:
        while now <= days:
            onset = now + life()
            breaks = onset + part.warning * rng.weibull(2.5)
            while due < min(onset, days + 1):
                events.append((due, "job"))
                due += gap()
            now = min(due, breaks) if onset <= days else onset
            if now == due:
                events += [(due, "job"), (due, "defect")]
                due += gap()
            else:
                events.append((now, "failure"))
    return [event for event in events if event[0] <= days]


def yearly_cost(part: Part, interval: float, skipped: float = 0.0) -> float:
    """In the long run, by the renewal-reward theorem over the gaps that `history` draws."""
    turns = np.arange(1, 25 if skipped else 2)
    gaps = min(interval, 1e7) * np.outer(turns, np.exp(_LATE * special.ndtri((np.arange(9) + 0.5) / 9))).ravel()
    chance = np.repeat(skipped ** (turns - 1), 9)
    chance = chance / chance.sum()
    mean_life = part.scale * special.gamma(1 + 1 / part.shape)
    if part.kind == "renewal":
        hazard = (gaps / part.scale) ** part.shape
        cost = part.failure_cost + (part.job_cost - part.failure_cost) * np.exp(-hazard)
        return 365.25 * (chance @ cost) / (chance @ (mean_life * special.gammainc(1 / part.shape, hazard)))
    if part.kind == "service":
        worn = np.minimum(gaps, part.scale)
        failures = (worn / part.scale) ** part.shape * (1 + part.shape * (gaps - worn) / worn)
        return 365.25 * (part.job_cost + part.failure_cost * chance @ failures) / (chance @ gaps)
    # A defect comes at any moment of a gap, and is found if it outlasts the wait for the next inspection.
    warnings = part.warning * (-np.log((np.arange(200) + 0.5) / 200)) ** (1 / 2.5)
    seen = np.minimum(gaps[:, None], warnings)
    found = chance @ seen.mean(axis=1) / (chance @ gaps)
    lasts = chance @ (seen * gaps[:, None] - seen**2 / 2).mean(axis=1) / (chance @ gaps)
    on_faults = (found * part.repair_cost + (1 - found) * part.failure_cost) / (mean_life + lasts)
    return 365.25 * (part.job_cost / (chance @ gaps) + on_faults)


@functools.cache
def best(part: Part) -> tuple[float, float]:
    """The interval and its yearly cost."""
    return min(
        ((interval, yearly_cost(part, interval)) for interval in (np.inf, *np.geomspace(7, 3 * part.scale, 200))),
        key=lambda each: each[1],
    )


@dataclass(frozen=True)
class Slot:
    """One part of one asset, and the task that it has or lacks."""

    asset_id: str
    asset_class: str
    component: str
    part: Part
    fault: str
    interval: float  # inf where it has no task
    skipped: float
    task_id: str
    double: tuple[str, float] | None  # its number and its interval
    is_statutory: bool


@dataclass(frozen=True)
class World:
    slots: list[Slot]
    tables: dict[str, pd.DataFrame]  # the orders have `task_id`
    settings: dict[str, object]


def _part(kind: str, is_useless: bool, rng: np.random.Generator) -> Part:
    job = {"renewal": rng.uniform(400, 1500), "service": rng.uniform(60, 200), "inspection": rng.uniform(40, 120)}[kind]
    failure = (
        job * {"renewal": rng.uniform(4, 10), "service": rng.uniform(8, 25), "inspection": rng.uniform(50, 120)}[kind]
    )
    scale = {"renewal": rng.uniform(450, 1100), "service": rng.uniform(250, 500), "inspection": rng.uniform(500, 1100)}[
        kind
    ]
    shape = {"renewal": rng.uniform(2.2, 4), "service": rng.uniform(1.8, 3), "inspection": rng.uniform(1, 2)}[kind]
    part = Part(kind, shape, scale, rng.uniform(70, 160), round(job), round(failure), round(failure / 8))
    if not is_useless:
        return part
    return replace(part, warning=0.01) if kind == "inspection" else replace(part, shape=1.0)


def _listed(part: Part, fault: str, rng: np.random.Generator) -> float:
    """On the nearest of the usual cycles."""
    usual = part.scale * {"renewal": 0.5, "service": 0.25, "inspection": 0.1}[part.kind]
    right = usual if fault == "useless" else best(part)[0]
    factor = {"too rare": rng.uniform(2, 3), "too frequent": 1 / rng.uniform(2, 3)}.get(fault, 1)
    return float(MONTH * _MONTHS[np.abs(np.log(_MONTHS * MONTH / (right * factor))).argmin()])


def simulate(seed: int, tasks: int) -> World:
    """Classes of 12 to 40 assets with three parts each, until there are so many tasks. A fault holds for a class."""
    rng = np.random.default_rng(seed)
    slots: list[Slot] = []
    while sum(np.isfinite(slot.interval) + bool(slot.double) for slot in slots) < tasks:
        asset_class, size = f"class {len({slot.asset_class for slot in slots}) + 1}", rng.integers(12, 41)
        for component in rng.choice(_PARTS, 3, replace=False):
            fault = str(rng.choice(FAULTS, p=_SHARES))
            part = _part(str(rng.choice(KINDS)), fault == "useless", rng)
            interval, is_statutory = _listed(part, fault, rng), fault != "missing" and rng.random() < 0.08
            for number in range(size):
                own = fault if fault not in ("doubled", "skipped", "missing") or rng.random() < 0.6 else "good"
                task = f"T{len(slots) + 1000}"
                slots.append(
                    Slot(
                        asset_id=f"{asset_class.split()[1]}-{number:02}",
                        asset_class=asset_class,
                        component=str(component),
                        part=part,
                        fault=own,
                        interval=np.inf if own == "missing" else interval,
                        skipped=0.5 if own == "skipped" else 0.0,
                        task_id=task,
                        double=(f"{task}B", interval * rng.choice([1, 1, 2])) if own == "doubled" else None,
                        is_statutory=is_statutory,
                    )
                )
    return _world(slots, rng, generic_code=seed % 2 == 1)


def _world(slots: list[Slot], rng: np.random.Generator, generic_code: bool) -> World:
    """Every other site books all planned work as "PM", and gives its tasks no type or component."""
    listed, orders = [], []
    for slot in slots:
        texts, task_type = _WORDS[slot.part.kind]
        own = [(slot.task_id, slot.interval, texts[0])] * bool(np.isfinite(slot.interval))
        own += [(*slot.double, texts[rng.integers(3)])] if slot.double else []
        events = history(slot.part, slot.interval, slot.skipped, DAYS + 1000, rng)
        visits = [day for day, what in events if what == "job"]
        booked = [(day, what, own[0] if what == "job" else None) for day, what in events]
        if slot.double:  # it is done within days of the first, and so prevents next to nothing
            step = round(slot.double[1] / slot.interval)
            booked += [(day + rng.uniform(1, 6), "job", own[1]) for day in visits[::step]]
        for task_id, interval, text in own:
            done = [day - 1000 for day, _, task in booked if task and task[0] == task_id and day <= DAYS + 1000]
            listed.append(_task_row(slot, task_id, interval, text, max(done, default=None), rng))
            listed[-1] |= {} if generic_code else {"task_type": task_type, "component": slot.component}
        for day, what, task in booked:
            if 1000 <= day <= DAYS + 1000:
                code = ("PM" if generic_code else task_type) if task else what
                orders.append(_order_row(slot, day - 1000, code, task, generic_code, rng))
    classes = {slot.asset_id: slot.asset_class for slot in slots}
    assets = pd.DataFrame({"asset_id": list(classes), "asset_class": list(classes.values())})
    parts = {(slot.asset_class, slot.component): slot.part for slot in slots}
    rules = [
        {"asset_class": name, "component": component, "failure_cost": part.failure_cost}
        | ({"defect_cost": part.repair_cost} if part.kind == "inspection" else {})
        for (name, component), part in parts.items()
    ]
    settings = {"records_from": _day(0), "work_types": {"service": ["PM"]}, "cohort": rules}
    tables = {"assets": assets, "pm_tasks": pd.DataFrame(listed), "work_orders": _dirtied(pd.DataFrame(orders), rng)}
    return World(slots, tables, settings)


def _day(day: float) -> date:
    return END - timedelta(DAYS - int(day))


def _task_row(
    slot: Slot, task_id: str, interval: float, text: str, last: float | None, rng: np.random.Generator
) -> dict[str, object]:
    months = round(interval / MONTH, 2)
    words = {1: "monthly", 3: "quarterly", 12: "yearly", 0.25: "weekly", 0.5: "2W"}
    return {
        "task_id": task_id,
        "asset_id": slot.asset_id,
        "description": text.format(slot.component).capitalize(),
        "interval": words.get(months) or str(rng.choice(["{:g}M", "{:g} months", "every {:g} months"])).format(months),
        "cost": slot.part.job_cost,
        "hours": 2,
        "statutory": "Y" if slot.is_statutory and task_id == slot.task_id else "N",
        "last_done": None if last is None else _day(last),
    }


def _order_row(
    slot: Slot, day: float, code: str, task: tuple[str, float, str] | None, is_generic: bool, rng: np.random.Generator
) -> dict[str, object]:
    """A planned order mostly has its task's text; or that with a slip, with more words, or just "PM"."""
    text = f"{slot.component} {'failed' if code == 'failure' else 'found worn'}"
    if task:
        text, luck = task[2].format(slot.component), rng.random()
        cut = rng.integers(1, len(text))
        text = "PM" if luck < 0.1 else text[:cut] + text[cut + 1 :] if luck < 0.2 else text
        text = f"{slot.asset_id} {text.upper()} - done" if luck > 0.8 else text
    return {
        "asset_id": slot.asset_id,
        "date": _day(day),
        "work_type": code,
        "component": None if task and is_generic else slot.component,
        "description": text,
        "task_id": task and task[0],
    }


def _dirtied(orders: pd.DataFrame, rng: np.random.Generator) -> pd.DataFrame:
    """4% of the orders are never booked, 5% are closed up to two weeks late, and 4% of failures have a call-back."""
    orders = orders[rng.random(len(orders)) > 0.04]
    again = orders[(orders.work_type == "failure") & (rng.random(len(orders)) < 0.04)]
    orders = pd.concat([orders, again], ignore_index=True)
    is_late = (rng.random(len(orders)) < 0.05) | (orders.index >= len(orders) - len(again))
    orders["date"] += pd.Series(
        [timedelta(int(days)) for days in is_late * rng.integers(1, 15, len(orders))], dtype=object
    )
    orders = orders[orders.date <= END].sort_values("date", kind="stable")
    return orders.assign(work_order_id=[f"WO{number}" for number in range(len(orders))])
