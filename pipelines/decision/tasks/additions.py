"""Work that is proposed for positions which have no task for it."""

from collections.abc import Iterator, Sequence

import numpy as np

from estimation.arrays import Bools, Ints

from ...audit.cohort import DAYS_PER_YEAR
from ...audit.listings import round_in
from ...audit.tasks import NO_TASK, Tasks
from ...rounding import rounded
from ...site.outputs.review import TaskFinding
from ...site.vocabulary import Action, ProposalStatus, TaskVerdict
from ...sources.frequencies import DAYS_IN
from ..cohorts import AllCohorts
from ..proposals.ledger import Line
from ..proposals.terms import among
from . import statements
from .bearing import Bearing, has_renewals
from .changes import Examined
from .money import Money
from .reasons import why_changed


def additions(
    tasks: Tasks, site: AllCohorts, lines: Sequence[Line], at_positions: dict[int, Ints]
) -> tuple[list[TaskFinding], dict[int, Bools]]:
    """Their rows; and by the place of each cohort, which positions have one."""
    found, is_added = [], {}
    usual_unit = _usual_unit(tasks)
    for place, line_at in at_positions.items():
        cohort, rows, inputs = site.outlines[place], site.advice[place].rows, site.inputs[place]
        lacks_renewal = inputs.tasks.renewal_task == NO_TASK if inputs.tasks else True
        lacks_inspection = inputs.tasks.inspection_task == NO_TASK if inputs.tasks else True
        lacks_it = (has_renewals(rows) & lacks_renewal) | (rows.inspects & lacks_inspection)
        is_added[place] = lacks_it & np.isfinite(rows.interval_to_load)
        for number in np.unique(line_at[is_added[place] & (line_at >= 0)]).tolist():
            ruling = lines[number].ruling
            own = is_added[place] & (line_at == number)
            if ruling.status == ProposalStatus.REJECTED:
                is_added[place] &= ~own
                continue
            some = rows[own]
            has_one_interval = np.isfinite(some.cycle)  # or else each reading sets the date of the next
            interval = np.where(
                has_one_interval, some.interval_to_load, np.quantile(some.interval_to_load, 0.5, method="lower")
            )
            unit = cohort.unit
            if unit == "days":
                in_usual = round_in(usual_unit, interval / DAYS_IN[usual_unit])
                if (in_usual == np.round(in_usual)).all():
                    interval, unit = in_usual, usual_unit
            hours = inputs.usual.inspection_hours if some.inspects[0] else inputs.usual.preventive_hours
            jobs = np.where(some.inspects, 1 / some.interval_to_load, some.planned_rate) * cohort.yearly_use[own]
            renewal = np.where(some.action == Action.OVERHAUL, "overhaul", "replacement")
            found.append(
                TaskFinding(
                    asset_id=some.asset_id,
                    asset_class=cohort.asset_class,
                    component=cohort.component,
                    task_type=np.where(some.inspects, "inspection", renewal),
                    verdict=TaskVerdict.ADD,
                    interval=interval,
                    unit=unit,
                    hours_freed_per_year=None if hours is None else rounded(-hours * jobs, 3),
                    saving_per_year=some.saving_per_year,
                    evidence=some.evidence,
                    reason=statements.HasNoTask(why_changed(ruling)),
                    proposal_id=ruling.proposal_id,
                    status=ruling.status,
                )
            )
    return found, is_added


def added_services(examined: Examined, bearing: Bearing, lines: Sequence[Line]) -> Iterator[tuple[TaskFinding, Money]]:
    """What such an asset's failures cost today is more than its class's model knows, and so counts as spent."""
    tasks, of_subject = examined.tasks, {each.change.terms.subject: each for each in examined.new_services}
    for number, line in enumerate(lines):
        ruling, new = line.ruling, of_subject.get(line.ruling.terms.subject)
        if new is None or ruling.status == ProposalStatus.REJECTED:
            continue
        own, days, like = among(new.assets.asset_id, ruling.assets), ruling.terms.interval, new.like
        rows = TaskFinding(
            asset_id=new.assets.asset_id[own],
            asset_class=tasks.asset_class[like],
            component=tasks.component[like] or None,
            task_type="service",
            description=tasks.service[like],
            verdict=TaskVerdict.ADD,
            interval=round_in(tasks.unit[like], np.array([tasks.interval[like] * days / tasks.days[like]]))[0],
            unit=tasks.unit[like],
            hours_freed_per_year=rounded(-bearing.hours[like] * DAYS_PER_YEAR / days, 3),
            saving_per_year=new.saving[own],
            evidence=new.change.terms.evidence,
            reason=statements.HasNoTask(new.change.why),
            proposal_id=ruling.proposal_id,
            status=ruling.status,
        )
        saving = new.saving[own]
        yield rows, Money(new.home[own], new.assets.row[own], np.full(len(saving), number), saving, saving)


def _usual_unit(tasks: Tasks) -> str:
    return max(DAYS_IN, key=lambda unit: np.sum(tasks.unit == unit))
