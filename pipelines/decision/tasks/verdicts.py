"""Each task's verdict, once the decisions are carried out, and the money that the review adds to the advice's."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from estimation.arrays import Bools, Floats, Ints, Texts, or_else

from ...audit.cohort import DAYS_PER_YEAR
from ...audit.listings import round_in
from ...audit.tasks import Tasks
from ...policies.rules import RULES, DecisionRules
from ...policies.services import ServiceAdvice
from ...rounding import rounded
from ...site.outputs.review import TaskFinding
from ...site.vocabulary import Evidence, ProposalStatus, TaskVerdict
from ..advice import Advice
from ..cohorts import AllCohorts
from ..proposals.ledger import Line
from ..proposals.overrides import subject_of
from ..proposals.terms import Direction, Kind, among
from . import reasons
from .additions import added_services, additions
from .bearing import NONE, Bearing
from .changes import Examined, by_name, rows_of_change
from .money import Money

DONE = "done"  # as a status: it was accepted, and the list now has it


@dataclass(frozen=True, kw_only=True)
class TaskReview:
    tasks: Tasks
    days: Floats  # each task's interval as planned; inf where it ends
    has_jobs: Bools  # from the advice for its position or its service
    cost: Floats
    hours: Floats
    is_required: Bools  # it may not be late
    home: Ints  # as in `Bearing`
    rows: list[TaskFinding]
    advice: list[Advice]
    savings: Floats  # (low, mean, high) by line of the ledger, beside what its positions and its service save


def conclude(
    examined: Examined,
    site: AllCohorts,
    services: Sequence[ServiceAdvice],
    lines: Sequence[Line],
    today: float,
    rules: DecisionRules = RULES,
) -> TaskReview:
    tasks = examined.tasks
    bearing = Bearing.of(tasks, site, services)
    at_positions = _lines_at_positions(site, lines)
    of_advice, saving = _advice_lines(bearing, site, services, lines, at_positions)
    own = _task_lines(tasks, lines)
    status = _by_line([line.ruling.status for line in lines], "")
    direction = _by_line([line.ruling.terms.direction for line in lines], "")
    is_trial = _by_line([line.ruling.terms.kind == Kind.TRIAL for line in lines], False)
    counts = (status != "") & (status != ProposalStatus.REJECTED)

    moves = counts[of_advice] & (np.abs(np.log(bearing.ratio)) > np.log(1 + 2 * rules.timekeeping))
    moves &= ~(tasks.is_statutory & (bearing.ratio > 1))
    ends = counts[own] & (direction[own] != Direction.KEEP)
    enforces = counts[own] & (direction[own] == Direction.KEEP) & examined.is_skipped
    ratio = np.where(ends, np.inf, np.where(moves, bearing.ratio, 1))
    conditions = {
        TaskVerdict.MERGE: ends & (direction[own] == Direction.MERGE),
        TaskVerdict.STOP: np.isinf(ratio),
        TaskVerdict.TRIAL: moves & is_trial[of_advice],
        TaskVerdict.LENGTHEN: ratio > 1,
        TaskVerdict.SHORTEN: ratio < 1,
        TaskVerdict.ENFORCE: enforces,
    }
    verdict = np.select(list(conditions.values()), list(conditions), TaskVerdict.KEEP).astype(object)
    line = np.where(ends | (enforces & ~moves) | ((of_advice == NONE) & ~moves), own, of_advice)
    line = np.where((status[own] == ProposalStatus.REJECTED) & ~moves, own, line)

    # The advice is priced against the list, so what skipping costs or saves today comes on top.
    extra = np.select([ends, enforces | moves], [examined.from_ending_it, examined.from_keeping_to_it], 0)
    if_refused = np.where(direction[own] == Direction.KEEP, examined.from_keeping_to_it, examined.from_ending_it)
    spend = np.where((status[own] == ProposalStatus.REJECTED) & ~moves, if_refused, extra)
    extra, spend = (np.where(bearing.home != NONE, each, np.nan) for each in (extra, spend))

    added, is_added = additions(tasks, site, lines, at_positions)
    is_on_limit = _by_line([each.ruling.terms.kind == Kind.LIMIT for each in lines], False)[line] & counts[line]
    saving = _once_for_each_position(saving, moves | is_on_limit, tasks, bearing, is_added)
    shown = np.where(moves | is_on_limit, saving + or_else(extra), np.where(verdict == TaskVerdict.KEEP, 0, extra))
    is_done = (status[line] == ProposalStatus.ACCEPTED) & (verdict == TaskVerdict.KEEP) & np.isfinite(tasks.since)
    is_named = (verdict != TaskVerdict.KEEP) | is_done | is_on_limit | (status[line] == ProposalStatus.REJECTED)
    named_line = np.where(is_named, line, NONE)
    standing = reasons.Standing(
        verdict=verdict, line=line, status=status[line], is_done=is_done, is_on_limit=is_on_limit
    )
    lateness = np.where(examined.is_skipped | ends, tasks.lateness, 1)
    rows = TaskFinding(
        task_no=tasks.task_no,
        verdict=verdict,
        interval=_in_own_unit(tasks.interval * ratio, tasks.unit, ratio != 1),
        actual_interval=rounded(_actual_ratio(tasks) * tasks.interval, 3),
        compliance=rounded(np.where(tasks.due > 0, tasks.on_time / tasks.due.clip(1), np.nan), 3),
        hours_freed_per_year=np.where(
            verdict == TaskVerdict.KEEP,
            0,
            rounded(bearing.hours * DAYS_PER_YEAR / tasks.days * (1 / lateness - 1 / ratio), 3),
        ),
        saving_per_year=shown,
        evidence=np.where(ends, Evidence.WEAK.value, bearing.evidence),
        reason=reasons.of_tasks(tasks, bearing, examined, standing, services, lines, today),
        proposal_id=_by_line([each.ruling.proposal_id for each in lines], None)[named_line],
        status=np.where(is_done, DONE, _by_line([each.ruling.status for each in lines], None)[named_line]),
    )
    money = [Money(bearing.home, tasks.row, np.where(enforces | ends, own, line), spend, extra)]
    for new_rows, of_service in added_services(examined, bearing, lines):
        added.append(new_rows)
        money.append(of_service)
    return TaskReview(
        tasks=tasks,
        days=np.where(tasks.is_active, np.round(tasks.days * ratio), np.inf),
        has_jobs=bearing.has_jobs & ~ends,
        cost=bearing.cost,
        hours=bearing.hours,
        is_required=tasks.is_statutory | bearing.is_at_stake,
        home=bearing.home,
        rows=[rows[tasks.is_active], *added],
        advice=Money.joined(money).added_to(site.advice, rules),
        savings=Money.joined(money).by_line(len(lines), rules),
    )


def _by_line(values: list[object], otherwise: object) -> np.ndarray:
    """For indexing by line, where NONE gives the last."""
    return np.array([*values, otherwise], bool if otherwise is False else object)


def _in_turn(lines: Sequence[Line]) -> Iterator[tuple[int, Line]]:
    """An acceptance that stands behind a rejection is what is planned."""
    order = (ProposalStatus.PROPOSED, ProposalStatus.REJECTED, ProposalStatus.ACCEPTED)
    return iter(sorted(enumerate(lines), key=lambda each: order.index(each[1].ruling.status)))


def _lines_at_positions(site: AllCohorts, lines: Sequence[Line]) -> dict[int, Ints]:
    found: dict[int, Ints] = {}
    for number, line in _in_turn(lines):
        for place, positions in line.positions.items() if not line.ruling.terms.is_plan else ():
            found.setdefault(place, np.full(site.outlines[place].size, NONE))[positions] = number
    return found


def _advice_lines(
    bearing: Bearing,
    site: AllCohorts,
    services: Sequence[ServiceAdvice],
    lines: Sequence[Line],
    at_positions: dict[int, Ints],
) -> tuple[Ints, Floats]:
    """By task: the line for its position or its service, and what that saves there."""
    line, saving = np.full(len(bearing.ratio), NONE), np.full(len(bearing.ratio), np.nan)
    for place, own in pd.Series(bearing.place).groupby(bearing.place).indices.items():
        if place in at_positions:
            line[own] = at_positions[place][bearing.row[own]]
            saving[own] = site.advice[place].rows.saving_per_year[bearing.row[own]]
    of_service = pd.Series(bearing.service).groupby(bearing.service).indices
    numbers = {subject_of(service): number for number, service in enumerate(services)}
    for number, each in _in_turn(lines):
        if (index := numbers.get(each.ruling.terms.subject, NONE)) != NONE and index in of_service:
            own, service = of_service[index], services[index]
            line[own[among(service.assets, each.ruling.assets)[bearing.row[own]]]] = number
            saving[own] = service.savings[1][bearing.row[own]]
    return line, saving


def _task_lines(tasks: Tasks, lines: Sequence[Line]) -> Ints:
    line = np.full(len(tasks), NONE)
    own = [(number, each.ruling) for number, each in _in_turn(lines) if each.ruling.terms.kind == Kind.TASK]
    own = [(number, ruling) for number, ruling in own if ruling.terms.direction != Direction.START]
    alike = by_name(tasks) if own else {}
    for number, ruling in sorted(own, key=lambda each: each[1].terms.direction != Direction.KEEP):
        terms = replace(ruling.terms, assets=ruling.assets)
        rows = alike.get((terms.asset_class, terms.component, terms.service), np.zeros(0, int))
        line[rows_of_change(terms, tasks, rows)] = number
    return line


def _once_for_each_position(
    saving: Floats, moves: Bools, tasks: Tasks, bearing: Bearing, is_added: dict[int, Bools]
) -> Floats:
    """Where one change moves two tasks, or ends one and adds another, only one row has its saving."""
    rows = np.flatnonzero(moves & (bearing.place != NONE))
    rows = rows[np.argsort(tasks.work_type[rows] != "inspection", kind="stable")]
    is_second = pd.MultiIndex.from_arrays([bearing.place[rows], bearing.row[rows]]).duplicated()
    for place in is_added.keys() & set(bearing.place[rows].tolist()):
        here = bearing.place[rows] == place
        is_second[here] |= is_added[place][bearing.row[rows[here]]]
    saving = saving.copy()
    saving[rows[is_second]] = 0
    return saving


def _actual_ratio(tasks: Tasks) -> Floats:
    return np.where(tasks.done > 0, tasks.span / tasks.done.clip(1) / tasks.days, np.nan)


def _in_own_unit(intervals: Floats, units: Texts, is_changed: Bools) -> Floats:
    intervals = intervals.copy()
    is_changed = is_changed & np.isfinite(intervals)
    for unit in set(units[is_changed]):
        own = is_changed & (units == unit)
        intervals[own] = round_in(unit, intervals[own])
    return intervals
