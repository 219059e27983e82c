"""Put each interval on one of the site's cycles, or else on a round number."""

import re
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Bools, Floats

from ..audit.cohort import Outline
from ..audit.costs import Costs
from ..fitting.model import Note
from ..phrases import every, rounded, sentences, spoken
from ..policies.caps import Caps
from ..policies.offer import NEAR, Pricing, same_interval
from ..policies.recommendation import Recommendation

_DEARER = "The cheapest of the site's cycles, {}, would cost more than today's practice."
_TOO_LONG = "None of the site's cycles is short enough for it."
_NOTES = re.compile("|".join(re.escape(f"{note} ").replace(r"\{\}", ".*?") for note in (_DEARER, _TOO_LONG)))
_DAYS = (365, 30, 7, 5, 1)  # roundest first
_CLOSE = 1.1  # times an interval: a cycle within this needs no price to be trusted
_STEADY = 0.005  # of the score, which another cycle must save to replace last night's


@dataclass(frozen=True)
class Choices:
    """[choice, position]: the intervals that a job could have, and what each costs a year more than the optimum."""

    interval: Floats
    extra: Floats  # inf where it may not
    moves_dates: bool

    def beside(self, others: "Choices | None", where: Bools) -> "Choices":
        """These at some positions, and the others at the rest."""
        interval, extra = (others.interval, others.extra) if others else (self.interval, np.inf)
        return Choices(np.where(where, self.interval, interval), np.where(where, self.extra, extra), self.moves_dates)


@dataclass(frozen=True)
class Rounded:
    rows: Recommendation
    notes: list[Note]
    choices: Choices | None


def on_cycles(rows: Recommendation, cohort: Outline, costs: Costs, pricing: Pricing) -> Rounded:
    """Due dates follow a listed cycle, unless it is far off and dearer than today's practice."""
    if not np.isfinite(best := rows.cycle).any():
        return Rounded(rows, [], None)
    best, caps = np.where(np.isfinite(best), best, np.nanmedian(best)), Caps.of(cohort.policy)
    stated = np.where(rows.inspects, caps.inspection_interval, caps.interval)
    longest = np.minimum(stated, _CLOSE * best if pricing.longest is None else pricing.longest)
    longest = np.maximum(longest, best) * (1 + 1e-9)

    def priced(intervals: Floats) -> tuple[Floats, Floats]:
        """The score, as a multiple of the optimum's, and the extra yearly cost."""
        imbalance = intervals / best + best / intervals - 2
        if pricing.at is None:
            job = np.where(rows.inspects, costs.inspection, costs.money.preventive)
            return 1 + imbalance / 2, job * cohort.yearly_use / best * imbalance * (not pricing.firm)
        with np.errstate(all="ignore"):
            score, cost = pricing.at(np.vstack([best, intervals]))
            score = score[1:] / score[0]
        return np.where(np.isnan(score), 1 + imbalance / 2, score), (cost[1:] - cost[0]).clip(0)

    unchanged = pricing.firm | same_interval(best, rows.current_interval)
    low = np.where(unchanged, best * (1 - NEAR), np.where(rows.window_start > 0, rows.window_start, best / _CLOSE))
    high = np.where(unchanged, best * (1 + NEAR), np.where(rows.window_end > 0, rows.window_end, best * (1 + NEAR)))
    low, high, last = np.minimum(low, best), np.clip(high, best, longest), cohort.positions.last_planned
    plain = round_number(best, np.maximum(low, best / 1.2), np.minimum(high, best * 1.2), cohort.unit)
    if not len(listed := np.array(cohort.planning.cycles(cohort.unit))):
        plain = np.where(
            (last >= low) & (last <= high) & (cohort.positions.last_strategy == rows.strategy), last, plain
        )
        others = np.vstack([plain, *(_near(best, cohort.unit) if cohort.policy.visit_cost else ())])
        extra = priced(others)[1]
        allowed = (others == plain) | ((others >= low) & (others <= high) & ~unchanged)
        choices = Choices(others, np.where(allowed, np.nan_to_num(extra), np.inf), False)
        return Rounded(moved(rows, cohort, plain, extra[0], False), [], choices if cohort.policy.visit_cost else None)

    cycles, each = listed[:, None] * np.ones(cohort.size), np.arange(cohort.size)
    (score, extra), close = priced(cycles), np.abs(np.log(cycles / best)) <= np.log(_CLOSE)
    score = np.where((cycles <= longest) & (close | (not pricing.firm)), score, np.inf)
    pick = np.where(cycles == last, score * (1 - _STEADY), score).argmin(axis=0)
    found = np.isfinite(score[pick, each])
    fits = np.isfinite(score) & (close | ~(extra > np.maximum(rows.current_cost_per_year - rows.cost_per_year, 0)))
    follows, cycle = fits[pick, each], listed[pick]
    rows = moved(rows, cohort, np.where(follows, cycle, plain), np.where(found, extra[pick, each], np.nan), follows)
    recurs = np.isfinite(rows.cycle)
    notes: list[Note] = [
        (recurs & found & ~follows, sentences(lambda each: _DEARER.format(spoken(each, cohort.unit)), cycle)),
        (recurs & ~found & (not pricing.firm), _TOO_LONG),
    ]
    rows |= Recommendation(planned_interval=np.where(recurs & found, cycle, np.nan))
    choices = Choices(cycles, np.where(fits & follows, np.nan_to_num(extra), np.inf), True)
    return Rounded(rows, notes, choices if cohort.policy.visit_cost else None)


def moved(
    rows: Recommendation, cohort: Outline, interval: Floats, extra: Floats, dates: Bools | bool
) -> Recommendation:
    """With the reason giving `interval`. Where `dates` follow it, one that was brought forward stays forward."""
    recurs, said = np.isfinite(rows.cycle), np.where(np.isnan(rows.advised), rows.cycle, rows.advised)
    dates = dates & recurs & ((rows.verb == "inspect") == rows.inspects) if np.any(dates) else np.zeros_like(recurs)
    usual, due_in = np.isclose(rows.due_in, rows.cycle - rows.elapsed), interval - rows.elapsed

    def reason(text: str, old: float, new: float) -> str:
        return text.replace(every(old, cohort.unit), every(new, cohort.unit), 1) if old > 0 else text

    return rows | Recommendation(
        planned_interval=np.where(recurs, interval, np.nan),
        rounding_cost_per_year=np.where(recurs, extra, np.nan),
        advised=np.where(recurs, interval, np.nan),
        cycle=np.where(dates, interval, rows.cycle),
        due_in=np.where(dates, np.where(usual, due_in, np.fmin(due_in, rows.due_in)), rows.due_in),
        reason=sentences(reason, rows.reason, np.where(recurs, said, 0), interval),
    )


def without_notes(notes: str) -> str:
    """For a position whose interval has lapsed."""
    return _NOTES.sub("", notes)


def round_number(value: Floats, low: Floats, high: Floats, unit: str) -> Floats:
    """The roundest between `low` and `high`, and of those the nearest; or else `value` itself."""
    power = 10 ** np.floor(np.log10(value))
    steps = np.array([1, 0.5, 0.1, 0.05, 0.01])[:, None] * power
    if unit == "days":
        steps = np.vstack([np.array(_DAYS)[:, None] * np.ones(len(value)), steps])
    first, last = np.ceil(low / steps - 1e-9), np.floor(high / steps + 1e-9)
    nearest, inside = rounded(np.clip(np.round(value / steps), first, last) * steps, 9), first <= last
    return np.where(inside.any(axis=0), nearest[inside.argmax(axis=0), np.arange(len(value))], value)


def _near(best: Floats, unit: str) -> Floats:
    """Round numbers on either side, among which some may nest."""
    step = np.select([best >= 90, best >= 21], [30, 7], 1) if unit == "days" else 10 ** np.floor(np.log10(best / 3))
    return rounded(np.maximum(np.round(best / step) + np.arange(-3, 4)[:, None], 1) * step, 9)
