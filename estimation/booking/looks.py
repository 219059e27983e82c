"""What an order's cost and words say of whether it renewed the part."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from estimation.arrays import Bools, Floats, Ints, or_else

PRIORS = {"cheapness": (1.8, 0.9), "wording": (1.3, 0.6), "uncosted": (0.0, 1.0)}  # of each feature's log odds
USUAL_LOG_ODDS = (-0.3, 1.3)  # of a minor job, for an order that looks like neither
DISGUISED = (-2.5, 1.3)  # the log odds of a minor job, for an order that costs and reads just as a renewal does
_BORDERLINE = 2.5  # times cheaper than a usual renewal
_FAR_CHEAPER = 4.0  # times, than a planned renewal: such a job can hardly have included the part
_TOO_CHEAP = 10.0  # times: such a job did not, whenever it came
_FEWEST_TOO_CHEAP, _LEAST_TOO_CHEAP = 5, 0.25  # orders, and their share of the costed failures
_FEWEST_COSTS = 3
_ONE_KIND = 0.6  # a standard deviation of log cost; a tenth of jobs at a tenth of the cost would give more
_TRULY_MINOR = 0.6  # of the orders that look so, at the least, where some are
_SHRINKAGE = 4.0  # orders' worth of doubt about what a word means
_MOST_EVIDENCE, _LEAST_EVIDENCE = 7.0, -1.5


@dataclass(frozen=True, kw_only=True)
class Marks:
    """What is written on each row's order."""

    cost: Floats  # NaN where none was booked
    says_minor: Floats  # 1 if its words are those of a minor job, -1 of a renewal, and 0 of neither
    words: Ints  # (rows, some): numbers that stand for words of its text, and 0 for none

    def __getitem__(self, rows: Bools | Ints) -> "Marks":
        return Marks(cost=self.cost[rows], says_minor=self.says_minor[rows], words=self.words[rows])


@dataclass(frozen=True, kw_only=True)
class Looks:
    """Features of each row that rise with the odds of a minor job. One that tells no orders apart is left out."""

    features: dict[str, Floats]
    log_evidence: float  # from the marks alone, that some of the failures are minor jobs
    evident: float = 0.0  # the share that looks so

    def log_evidence_for(self, share: float) -> float:
        """It speaks for as many minor jobs as look so, and hardly for a few among them."""
        if self.log_evidence <= 0:
            return self.log_evidence
        return self.log_evidence * min(share / (_TRULY_MINOR * self.evident), 1) ** 2

    def __getitem__(self, rows: Bools | Ints) -> "Looks":
        return replace(self, features={name: values[rows] for name, values in self.features.items()})

    def chance(self, p: Mapping[str, Floats], rows: int) -> Floats:
        """Of a minor job, by each row's looks alone, as (rows, points)."""
        log_odds = p["minor"] + np.zeros((rows, 1))
        for name, values in self.features.items():
            log_odds += values[:, None] * p[name]
        chance = special.expit(log_odds)
        return chance + (1 - chance) * special.expit(p["disguised"]) if "disguised" in p else chance

    def usual_chance(self, rows: int) -> Floats:
        """Of a minor job, before the times of the orders are seen."""
        log_odds = sum((PRIORS[name][0] * values for name, values in self.features.items()), np.zeros(rows))
        return special.expit(USUAL_LOG_ODDS[0] + log_odds)


def looks_of(marks: Marks, failed: Bools, planned: Bools) -> Looks:
    """Words of any language are learnt from the costs that go with them."""
    is_costed = failed & np.isfinite(marks.cost)
    planned_costs = marks.cost[planned & np.isfinite(marks.cost)]
    planned_cost = float(np.median(planned_costs)) if len(planned_costs) else np.nan
    if _are_all_repairs(marks.cost[is_costed], planned_cost):
        planned_cost = np.nan
    features = {}
    by_cost = np.full(len(failed), np.nan)
    if is_costed.sum() >= _FEWEST_COSTS:
        usual = np.fmax(np.quantile(marks.cost[is_costed], 0.75), planned_cost)
        cheapness = np.log(usual / _BORDERLINE / marks.cost).clip(-1.5, 2.5)
        by_cost = np.where(is_costed, special.expit(PRIORS["cheapness"][0] * cheapness), np.nan)
        as_the_rest = special.logit(np.nanmean(by_cost)) / PRIORS["cheapness"][0]
        features = {"cheapness": or_else(cheapness, as_the_rest), "uncosted": 1.0 * np.isnan(cheapness)}
    features["wording"] = np.clip(marks.says_minor + _learnt(marks.words, by_cost), -2, 2)
    evident, telling = _evidently_minor(marks[failed], planned_cost if len(planned_costs) >= 2 else np.nan)
    return Looks(
        features={name: values for name, values in features.items() if failed.any() and np.ptp(values[failed]) > 0},
        log_evidence=_log_evidence(evident, telling),
        evident=max(evident, 1) / max(failed.sum(), 1),
    )


def _are_all_repairs(cost: Floats, planned_cost: float) -> bool:
    """Failures that all cost about the same, and far less than a renewal, are one kind of job."""
    if len(cost) < _FEWEST_TOO_CHEAP:
        return False
    return bool(np.median(cost) < planned_cost / _BORDERLINE and np.log(cost).std() < _ONE_KIND)


def too_cheap_to_renew(marks: Marks, failed: Bools, replaced: Bools) -> Floats:
    """Each order's chance of being a minor job, where many cost too little to have held the part. Otherwise 0.

    Some failure must cost as a renewal does, or else the parts may only be booked elsewhere. An order with no cost
    goes with the costed ones that are worded like it.
    """
    is_costed = failed & np.isfinite(marks.cost)
    planned_costs = marks.cost[replaced & np.isfinite(marks.cost)]
    chance = np.zeros(len(failed))
    if len(planned_costs) < _FEWEST_COSTS:
        return chance
    of_a_renewal = marks.cost / np.median(planned_costs)
    is_cheap = is_costed & (of_a_renewal < 1 / _TOO_CHEAP)
    are_many = is_cheap.sum() >= max(_FEWEST_TOO_CHEAP, _LEAST_TOO_CHEAP * is_costed.sum())
    if not are_many or not np.any(of_a_renewal[is_costed] > 1 / _FAR_CHEAPER):
        return chance
    wording = np.unique(marks.says_minor, return_inverse=True)[1]
    usual = is_cheap.sum() / is_costed.sum()
    by_wording = (np.bincount(wording, is_cheap) + _SHRINKAGE * usual) / (np.bincount(wording, is_costed) + _SHRINKAGE)
    return np.where(is_costed, is_cheap, by_wording[wording]) * failed


def _learnt(words: Ints, chance: Floats) -> Floats:
    """How far the other orders with each row's words lean towards minor jobs, in log odds. NaN teaches nothing."""
    teaches = np.isfinite(chance)
    if teaches.sum() < _FEWEST_COSTS or not words.any():
        return np.zeros(len(chance))
    usual = float(np.clip(chance[teaches].mean(), 0.02, 0.98))
    own = np.where(teaches, chance, 0)
    leanings = []
    for column in words.T:
        word = np.unique(column, return_inverse=True)[1]
        others = np.bincount(word, teaches)[word] - teaches
        total = np.bincount(word, own)[word] - own
        leanings.append(special.logit((total + _SHRINKAGE * usual) / (others + _SHRINKAGE)) - special.logit(usual))
    return np.round(np.sum(leanings, axis=0) / np.sqrt(len(leanings)), 9)


def _evidently_minor(failures: Marks, planned_cost: float) -> tuple[int, int]:
    """How many look it, and of how many the looks say anything."""
    is_costed = np.isfinite(failures.cost)
    reads_minor = failures.says_minor > 0
    if (reads_minor & is_costed).any() and (~reads_minor & is_costed).any():
        others_cost = np.median(failures.cost[~reads_minor & is_costed])
        reads_minor &= np.median(failures.cost[reads_minor & is_costed]) < others_cost / 1.5
    evident = int(np.sum(reads_minor | (failures.cost < planned_cost / _FAR_CHEAPER)))
    telling = int(np.sum((failures.says_minor != 0) | (is_costed & np.isfinite(planned_cost))))
    return evident, telling


def _log_evidence(evident: int, telling: int) -> float:
    """A few true renewals look minor at any site. This is the bounded Bayes factor for there being too many."""
    rest = telling - evident
    if_some_are_minor = special.betaln(2 + evident, 3 + rest) - special.betaln(2, 3)
    if_none_is = special.betaln(1.5 + evident, 25 + rest) - special.betaln(1.5, 25)
    return float(np.clip(if_some_are_minor - if_none_is, _LEAST_EVIDENCE, _MOST_EVIDENCE))
