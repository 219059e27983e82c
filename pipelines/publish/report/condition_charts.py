"""A cohort's readings against their limits."""

import numpy as np

from estimation.arrays import Floats

from ...audit.cohort import Outline
from ...fitting.condition.model import Monitoring
from ...fitting.condition.visits import current_visit
from ...fitting.wear.model import Wear
from ...policies.rows import AdviceRows
from ...site.outputs.advice import LimitByAge
from ...site.vocabulary import Action
from .plain import Json, number, numbers

_MOST_POSITIONS = 300
_MOST_PRESENT_PARTS = 20
_MOST_EARLIER_PARTS = 10
_READINGS_OF_A_PART = 14


def control_chart(cohort: Outline, monitoring: Monitoring, rows: AdviceRows, plans: list[LimitByAge]) -> Json:
    """The control limit by age that most positions share, and the latest readings of those most at risk."""
    risk = monitoring.risk
    limits = max(plans, key=lambda table: len(str(table.assets)))
    visit = current_visit(cohort, monitoring.lives, monitoring.visits)
    read = np.flatnonzero(visit >= 0)
    riskiest_first = read[np.argsort(-rows.failure_probability[read], kind="stable")]
    shown = riskiest_first[:_MOST_POSITIONS]
    values: Floats = monitoring.visits.values[visit[shown]]
    has_one_measure = len(risk.terms) == 1
    is_due = (rows.action == Action.REPLACE) & (rows.due_date == cohort.today)
    return {
        "on": risk.terms[0].name if has_one_measure else "risk score",
        "above": not has_one_measure or risk.terms[0].coefficient > 0,
        "plans": len(plans),
        "from": numbers(limits.age_from),
        "limit": numbers(limits.control_limit, 6),
        "rule": limits.replace_when.tolist(),
        "assets": cohort.positions.asset_id[shown].tolist(),
        "x": numbers(rows.age[shown]),
        "y": numbers(values[:, 0] if has_one_measure else risk.of(values), 6),
        "due": is_due[shown].tolist(),
        "of": len(read),
    }


def wear_chart(wear: Wear, rows: AdviceRows) -> Json:
    """The paths of the parts in service that are most worn, and of a few earlier ones."""
    readings = wear.readings
    most_worn_first = wear.present[np.argsort(-np.nan_to_num(wear.worn), kind="stable")]
    present = most_worn_first[np.isin(most_worn_first, readings.cycle)]
    earlier = np.setdiff1d(readings.cycle, most_worn_first)

    paths = []
    for cycle in (*earlier[-_MOST_EARLIER_PARTS:], *present[:_MOST_PRESENT_PARTS]):
        own = np.flatnonzero(readings.cycle == cycle)
        shown = own[np.unique(np.linspace(0, len(own) - 1, _READINGS_OF_A_PART).astype(int))]
        ages = numbers(readings.age[shown])
        values = numbers(wear.gauge.reading(readings.value[shown]), 4)
        paths.append([ages, values, bool(cycle in present)])

    limits = rows.control_limit[rows.control_limit_on == wear.measure]
    return {
        "on": wear.measure,
        "paths": paths,
        "of": len(present) + len(earlier),
        "level": number(wear.gauge.reading(wear.level), 6),
        "limit": number(limits[0], 6) if len(limits) else None,
    }
