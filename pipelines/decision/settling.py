"""The last step on each position's figures, once the plans and the decisions have had their say."""

from dataclasses import replace
from enum import Enum, auto

import numpy as np

from estimation.arrays import Floats, or_else

from ..audit.cohort import Outline
from ..audit.inputs import DecisionInputs
from ..facts import Fact, Facts, Note
from ..policies.rows import AdviceRows
from ..policies.rules import RULES, DecisionRules
from ..rounding import rounded
from ..site.vocabulary import Action, Strategy
from .advice import Advice
from .cohorts import AllCohorts, Amendment
from .cycles import cost_of_rounding


class Dearer(Fact, Enum):
    """Why a position costs more than it does today."""

    AS_SIGNED = auto()
    LIMIT = auto()
    AVAILABILITY = auto()
    SHUTDOWNS = auto()
    BUDGET = auto()
    SHARED_VISIT = auto()
    CYCLE = auto()
    LUCK = auto()
    NEAR_TIE = auto()
    UNEXPLAINED = auto()


def settle(site: AllCohorts, rules: DecisionRules = RULES) -> Amendment:
    advice = list(site.advice)
    for place in site.sound:
        advice[place] = _settled(advice[place], site.outlines[place], site.inputs[place], rules)
    return Amendment(advice)


def _settled(advice: Advice, cohort: Outline, inputs: DecisionInputs, rules: DecisionRules) -> Advice:
    rows = advice.rows
    waits_for_a_reading = np.isnan(rows.interval_to_load) & (rows.action == Action.INSPECT)
    rows = rows.where(waits_for_a_reading, AdviceRows(interval_to_load=rounded(rows.inspection_interval, 3)))
    rows |= _range(rows, rules) | _work(rows, cohort, inputs)
    is_dearer = rows.saving_per_year < 0
    if not is_dearer.any():
        return advice.with_rows(rows)
    rows = rows.where(is_dearer, AdviceRows(why_dearer=_why_dearer(rows, cohort, inputs, rules)))
    return replace(advice, rows=rows).with_notes([Note(rows.why_dearer, is_dearer)])


def _range(rows: AdviceRows, rules: DecisionRules) -> AdviceRows:
    """Every saving that is known has a range that holds it. Where nothing changes, nothing is in doubt."""
    saving = rows.saving_per_year
    reach = rules.rough_range * np.abs(saving)
    low = np.minimum(or_else(rows.saving_low, saving - reach), saving)
    high = np.maximum(or_else(rows.saving_high, saving + reach), saving)
    return AdviceRows(saving_low=np.where(saving == 0, 0, low), saving_high=np.where(saving == 0, 0, high))


def _work(rows: AdviceRows, cohort: Outline, inputs: DecisionInputs) -> AdviceRows:
    """The failures and the hours of planned work in a year, in the long run."""
    planned_rate = np.where(rows.as_today, rows.current_planned_rate, rows.planned_rate)
    failures = or_else(rows.expected_failure_rate, rows.current_failure_rate) * cohort.yearly_part_use

    renewal_hours = inputs.each(lambda settings: _stated(settings.preventive_hours))
    inspection_hours = inputs.each(lambda settings: _stated(settings.inspection_hours))
    service_hours = inputs.each(lambda settings: settings.hours_of_a_service)
    on_renewals = or_else(planned_rate, rows.current_planned_rate) * cohort.yearly_part_use * renewal_hours
    round_hours = np.select([rows.inspects, rows.action == Action.SERVICE], [inspection_hours, service_hours], np.nan)
    on_rounds = round_hours * cohort.yearly_use / or_else(rows.cycle, rows.inspection_interval)
    hours = or_else(on_renewals) + or_else(on_rounds) + or_else(rows.service_hours)
    return AdviceRows(
        failures_per_year=np.maximum(failures + or_else(rows.service_failures), 0),
        hours_per_year=np.where(np.isnan(service_hours), np.nan, hours),  # the site states no hours at all
    )


def _stated(hours: float | None) -> float:
    return np.nan if hours is None else hours


def _why_dearer(rows: AdviceRows, cohort: Outline, inputs: DecisionInputs, rules: DecisionRules) -> Facts:
    """The first cause that applies."""
    loss: Floats = -rows.saving_per_year
    seeks_uptime = inputs.each(lambda own: own.objective == "availability" or bool(own.required_availability)) > 0
    is_paired = rows.priced_jointly & (cohort.beliefs.paired_with is not None)
    is_signed_shorter = rows.at_own_interval & (rows.cycle < rows.pm_interval)
    is_by_rounding = cost_of_rounding(rows) >= loss
    causes = {
        Dearer.SHUTDOWNS: rows.strategy == Strategy.SYSTEM_PLAN,
        Dearer.BUDGET: rows.strategy == Strategy.RENEWAL_PLAN,
        Dearer.LIMIT: (rows.cap_cost_per_year > 0) & ~is_signed_shorter & ~is_by_rounding,
        Dearer.SHARED_VISIT: is_paired,
        Dearer.AS_SIGNED: rows.at_own_interval,
        Dearer.AVAILABILITY: seeks_uptime,
        Dearer.CYCLE: is_by_rounding,
        Dearer.LUCK: rows.current_cost_is_recorded,
        Dearer.NEAR_TIE: loss <= rules.switch_threshold * rows.current_cost_per_year,
        Dearer.UNEXPLAINED: np.ones(cohort.size, bool),
    }
    return np.array(list(causes), object)[np.argmax(list(causes.values()), axis=0)]
