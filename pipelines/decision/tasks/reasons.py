"""Why each task has its verdict."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Ints, Texts

from ...audit.tasks import NO_TASK, Tasks
from ...facts import Fact, Facts, facts
from ...policies.services import ServiceAdvice
from ...site.vocabulary import Evidence, ProposalStatus, ServiceVerdict, Strategy, TaskVerdict
from ..proposals.ledger import Line
from ..proposals.rulings import Ruling
from ..proposals.statements import AsForService
from .bearing import BY_A_PLAN, NONE, Bearing
from .changes import Examined
from .statements import AlsoSkipped, IsDoubled, Kept


@dataclass(frozen=True, kw_only=True)
class Standing:
    """By task."""

    verdict: Texts
    line: Ints  # of the ledger, or NONE
    status: Texts
    is_done: Bools
    is_on_limit: Bools  # a limit on its readings is proposed or accepted


def why_changed(ruling: Ruling) -> Fact:
    is_as_advised = ruling.change is not None and not ruling.terms.own_interval > 0
    return ruling.change.why if ruling.change and is_as_advised else Kept.AS_DECIDED


def of_tasks(
    tasks: Tasks,
    bearing: Bearing,
    examined: Examined,
    standing: Standing,
    services: Sequence[ServiceAdvice],
    lines: Sequence[Line],
    today: float,
) -> Facts:
    changed = [why_changed(line.ruling) for line in lines]
    reasons = _one_of([*changed, None], standing.line)
    is_moved = np.isin(standing.verdict, (TaskVerdict.LENGTHEN, TaskVerdict.SHORTEN, TaskVerdict.TRIAL))
    also_skipped = is_moved & examined.is_skipped
    reasons[also_skipped] = _one_of([AlsoSkipped(why) for why in changed], standing.line[also_skipped])
    if (merges := standing.verdict == TaskVerdict.MERGE).any():
        others = tasks.task_id[tasks.rows_of(tasks.doubled[merges])]
        reasons[merges] = facts(IsDoubled, task_id=np.where(others == tasks.task_id[merges], "", others))
    kept = _why_kept(tasks, bearing, examined, standing, services, today)
    return np.where(standing.verdict == TaskVerdict.KEEP, kept, reasons)


def _why_kept(
    tasks: Tasks,
    bearing: Bearing,
    examined: Examined,
    standing: Standing,
    services: Sequence[ServiceAdvice],
    today: float,
) -> Facts:
    """The first that applies."""
    is_service, is_advised = bearing.service != NONE, bearing.place != NONE
    in_a_trial = np.array([*(each.verdict == ServiceVerdict.TRIAL for each in services), False])[bearing.service]
    is_unproven = (bearing.strategy == Strategy.KEEP_PRACTICE) | (bearing.evidence != Evidence.STRONG)
    is_double = tasks.doubled != NO_TASK
    causes: dict[Fact | None, Bools] = {
        Kept.REJECTED: standing.status == ProposalStatus.REJECTED,
        Kept.DONE: standing.is_done,
        Kept.READINGS_NEED_A_LIMIT: standing.is_on_limit,
        Kept.STATUTORY: tasks.is_statutory,
        Kept.JUST_CHANGED: tasks.is_new(today),
        Kept.SAFETY: bearing.is_at_stake & ~is_service & (is_double | is_advised),
        Kept.DOUBLE_IS_NEEDED: is_double,
        Kept.NO_ORDERS: (tasks.orders == 0) & ~(is_advised & ~is_unproven),
        Kept.SKIPPED_AT_NO_COST: examined.is_skipped,
        Kept.CONTROL_OF_TRIAL: in_a_trial,
        None: is_service,
        Kept.IN_A_PLAN: np.isin(bearing.strategy, BY_A_PLAN),
        Kept.NEEDS_COSTS: bearing.strategy == Strategy.NEEDS_COSTS,
        Kept.ABOUT_RIGHT: is_advised & ~is_unproven,
        Kept.NOTHING_PROVEN: is_advised & (bearing.evidence != Evidence.NONE),
        Kept.ANOTHER_LEADS: (tasks.work_type != "service") & (tasks.positions == 0) & (tasks.home != ""),
        Kept.NO_FINDS_TO_GO_BY: tasks.work_type == "inspection",
        Kept.TOO_FEW_RECORDS: np.ones(len(tasks), bool),
    }
    first = np.argmax(list(causes.values()), axis=0)
    of_services = _one_of([*(AsForService(each.reason) for each in services), None], bearing.service)
    return np.where(first == list(causes).index(None), of_services, _one_of(list(causes), first))


def _one_of(choices: Sequence[Fact | None], index: Ints) -> Facts:
    return np.fromiter(choices, object, len(choices))[index]
