"""The questions whose answers would change a cohort's advice, and what each answer is worth.

That worth is the expected value of perfect information: what the advice loses against the best under each answer,
times that answer's chance.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from estimation.arrays import Bools, Floats, or_else
from estimation.life import uncertainty, weibull
from estimation.life.distributions import Life, Weibull
from optimization.age_replacement import age_cycle
from optimization.periodic_overhaul import overhaul_cycle

from ..audit.answers import Topic, question_id
from ..audit.cohort import Outline
from ..audit.result import Alternative, DefectFound, NamedOrder, OrderOn
from ..audit.rules import EVIDENCE
from ..facts import Fact
from ..fitting.fits import AgeFit, LifetimeFit
from ..fitting.life.choice import shows_its_wear
from ..fitting.lifetime import Family
from ..policies.case import Case
from ..policies.costs import production_threshold
from ..policies.hysteresis import leeway
from ..policies.rows import AdviceRows, median_row
from ..site.outputs.audit import QuestionRow
from ..site.vocabulary import BY_AGE, Strategy

_INTERVALS = np.geomspace(0.02, 4, 90)  # of the characteristic life, among which the best is sought
_TRUE_FAILURE_COSTS = {1.0: 0.3, 3.0: 0.35, 10.0: 0.35}  # times what the orders show, and the chance of each
_REPAIR_LOG_ODDS = {"auto": np.log(0.3), "renewed": -np.log(3), "repaired": np.log(3)}  # by the site's default
_AS_COMPARED = (None, Family.WEIBULL, Family.EXPONENTIAL, Family.LOGNORMAL)  # any other life is there for a reason
_POSITIONS_FOR_A_NAT = 4  # a few machines differ in too many ways for their likelihood to be taken at its word
_WEARS_BEFORE_RECORDS = 0.6  # the chance that a part does, of which nothing is known


@dataclass(frozen=True, kw_only=True)
class Question(Fact):
    topic: Topic
    asset_class: str
    component: str
    assumed: str | int  # "yes", "no", or one of the topic's own options
    found: DefectFound | None = None
    examples: tuple[OrderOn, ...] = ()
    quoted: tuple[NamedOrder, ...] = ()  # those, once they have been looked up for publishing
    cost_on_orders: float = np.nan
    threshold: float = np.nan
    stops_production: bool = False
    failures: int = 0

    @property
    def id(self) -> str:
        return question_id(self.asset_class, self.component, self.topic)

    def is_of(self, cohort: Outline) -> bool:
        return (self.asset_class, self.component) == (cohort.asset_class, cohort.component)


@dataclass(frozen=True)
class Options(Fact):
    question: Question


@dataclass(frozen=True)
class WaitsForAnswer(Fact):
    question_id: str


@dataclass(frozen=True, kw_only=True)
class Asked:
    question: Question
    worth: float  # a year
    unsettles: bool  # another answer is likely enough, and dear enough, that the advice cannot be strong

    def row(self) -> QuestionRow:
        question = self.question
        return QuestionRow(
            question_id=question.id,
            asset_class=question.asset_class,
            component=question.component,
            question=question,
            options=Options(question),
            assumed=str(question.assumed),
            worth_per_year=self.worth,
        )


@dataclass(frozen=True, kw_only=True)
class _Outcome:
    """Under one answer, what the cohort spends in a year by the advice, by the best that is allowed, and today."""

    chance: float
    advised: float
    best: float
    today: float = np.nan

    @property
    def loss(self) -> float:
        return max(self.advised - self.best, 0.0)


def questions_of(case: Case, rows: AdviceRows) -> list[Asked]:
    """Each with its worth to the case's own positions."""
    asked = [_of_failure_cost(case, rows)]
    if isinstance(case.fit, AgeFit) and case.costs.minimises_cost and case.costs.money.known.any():
        for question, alternatives in (*_of_defects(case), *_of_repair(case), *_of_wear(case), *_of_caught_parts(case)):
            asked.append(_asked(question, [_by_age(case, rows, each) for each in alternatives], case))
    return [each for each in asked if each is not None]


def merged(asked: Iterable[Asked]) -> tuple[Asked, ...]:
    """A question is put once for a cohort, as its dearest case has it, and is worth the sum."""
    by_id: dict[str, Asked] = {}
    for each in sorted(asked, key=lambda each: -each.worth):
        first = by_id.get(each.question.id)
        by_id[each.question.id] = replace(first, worth=first.worth + each.worth) if first else each
    return tuple(by_id.values())


def _asked(question: Question, outcomes: list[_Outcome], case: Case) -> Asked | None:
    """None if no answer would change the advice enough to matter."""
    rules = case.rules
    outcomes = [each for each in outcomes if each.best > 0 and np.isfinite(each.advised)]
    worth = sum(each.chance * each.loss for each in outcomes)
    spent = sum(each.chance * each.best for each in outcomes)
    shares = [each.loss / each.best for each in outcomes]
    changes_advice = max(shares, default=0) > rules.loss_that_changes_advice + min(shares, default=0)
    # What a failure does to the part decides what planned work can save, even where the wrong advice would cost little.
    savings = [1 - each.advised / each.today for each in outcomes if each.chance > rules.chance_answer_far_off]
    decides_saving = question.topic == Topic.AFTER_FAILURE and np.ptp(savings or [0]) > rules.saving_at_stake
    if not (decides_saving or (changes_advice and worth > rules.least_worth_of_question * spent)):
        return None
    far_off = sum(each.chance for each in outcomes if each.advised > rules.far_off * each.best)
    held = leeway(case.previous.evidence, rules.answer_hysteresis)[case.terms.where]
    allowed = rules.chance_answer_far_off * np.median(held)
    return Asked(question=question, worth=worth, unsettles=bool(decides_saving or far_off > allowed))


def _by_age(case: Case, rows: AdviceRows, alternative: Alternative, dearer: Floats | float = 1.0) -> _Outcome:
    """For a position of average costs. Failures cost `dearer` times what they are taken to."""
    prices, life = case.costs.money, alternative.life
    is_priced: Bools = case.terms.where & prices.known & (case.cohort.yearly_use > 0)
    if not is_priced.any():
        return _Outcome(chance=alternative.chance, advised=0.0, best=0.0)
    use = case.cohort.yearly_use[is_priced] * alternative.quantity
    preventive = float(np.average(prices.preventive[is_priced], weights=use))
    failure = float(np.average((prices.failure * dearer)[is_priced], weights=use))
    today = np.nan_to_num(case.practice.interval, nan=np.inf)
    advised = np.quantile(
        np.where(np.isin(rows.strategy, BY_AGE), rows.pm_interval, _as_today(rows, today))[is_priced],
        0.5,
        method="lower",
    )

    step = case.rules.max_step if alternative.may_lengthen else 1.0
    longest = min(float(np.max(case.limits.interval)), max(step * today, advised))
    intervals = np.minimum(
        np.append(float(life.age_at(1.0)) * _INTERVALS, [longest, today, advised]), max(longest, advised)
    )
    with np.errstate(all="ignore"):
        if alternative.repaired:  # with no overhaul it has no long run, and is priced over the ages seen
            is_ever_due = np.isfinite(intervals)
            intervals = np.minimum(intervals, case.rules.foreseeable_ages * case.history.clocks.if_repaired.stop.max())
            cycle = overhaul_cycle(life, intervals)
        else:
            is_ever_due, cycle = np.ones(len(intervals), bool), age_cycle(life, intervals)
        factor = prices.rise.unread.mean(life, 0.0, intervals, alternative.repaired) if prices.rise else 1.0
        rates = cycle.cost_rate(preventive * is_ever_due, failure * factor)
    *_, of_today, of_advice = yearly = rates * use.sum()
    return _Outcome(chance=alternative.chance, advised=of_advice, best=float(np.nanmin(yearly)), today=of_today)


def _as_today(rows: AdviceRows, today: float) -> Floats:
    return np.where(rows.strategy == Strategy.RUN_TO_FAILURE, np.inf, today)


def _of_defects(case: Case) -> Iterator[tuple[Question, tuple[Alternative, ...]]]:
    for point in case.cohort.audit.open_points:
        topic = Topic.of(point.found.defect)
        assumed = case.cohort.quantity if topic == Topic.SEVERAL_PARTS else "yes" if point.is_believed else "no"
        question = Question(
            topic=topic,
            asset_class=case.cohort.asset_class,
            component=case.cohort.component,
            assumed=assumed,
            found=point.found,
            examples=point.examples,
        )
        yield question, point.alternatives


def _of_repair(case: Case) -> Iterator[tuple[Question, tuple[Alternative, ...]]]:
    """What the site says of all its parts is a guess about any one of them."""
    history, beliefs, lifetime = case.history, case.cohort.beliefs, case.fit.lifetime
    compared = history.clocks.compared
    is_open = beliefs.after_failure == "auto" or beliefs.after_failure_is_a_default
    is_whole = beliefs.is_long_lived or beliefs.age_factors or case.cohort.quantity > 1
    if not is_open or is_whole or lifetime is None or history.failures < EVIDENCE.fewest_failures:
        return
    if compared.if_renewed is None or compared.if_repaired is None or lifetime.family not in _AS_COMPARED:
        return
    most = np.sum(history.ages.opens) / _POSITIONS_FOR_A_NAT
    log_odds = _REPAIR_LOG_ODDS[beliefs.after_failure] + np.clip(compared.gain_of_repair, -most, most)
    repaired = float(special.expit(log_odds))
    if not EVIDENCE.least_doubt < (1 - repaired if history.repaired else repaired) < 1 - EVIDENCE.least_doubt:
        return
    question = Question(
        topic=Topic.AFTER_FAILURE,
        asset_class=case.cohort.asset_class,
        component=case.cohort.component,
        assumed="patched" if history.repaired else "replaced",
        examples=_last_failures(case),
    )
    own = lifetime.life_at(median_row(case.history.age))
    alternatives = (
        Alternative(chance=repaired, life=own if history.repaired else compared.if_repaired, repaired=True),
        Alternative(chance=1 - repaired, life=compared.if_renewed if history.repaired else own),
    )
    yield question, alternatives


def _of_wear(case: Case) -> Iterator[tuple[Question, tuple[Alternative, ...]]]:
    """Too few failures to tell, but enough to give the life of either answer."""
    history, lifetime = case.history, case.fit.lifetime
    is_stated = case.cohort.beliefs.shape is not None or case.cohort.beliefs.said_to_wear
    lives = history.lives
    if is_stated or not 0 < lives.failures[0] < EVIDENCE.strong_failures or not lives.exposure[0] > 0:
        return
    [profile] = uncertainty.profiles(lives)
    prior = uncertainty.prior_of_wear(profile.shapes)
    [[at_random]], _ = weibull.profile(lives, np.ones((1, 1)))
    if_it_wears = special.logsumexp(np.nan_to_num(profile.log_likelihood, nan=-np.inf), b=prior)
    wears = float(special.expit(special.logit(_WEARS_BEFORE_RECORDS) + if_it_wears - at_random))
    if not EVIDENCE.least_doubt < wears:
        return
    question = Question(
        topic=Topic.WEAR,
        asset_class=case.cohort.asset_class,
        component=case.cohort.component,
        assumed="yes" if lifetime and lifetime.wears_out else "no",
        failures=history.failures,
        examples=_last_failures(case),
    )
    worn: Life = profile.life_at(float(profile.quantile(np.array(0.5), prior)))
    if lifetime and shows_its_wear(lifetime, history.failures):  # a yes then changes nothing
        worn = lifetime.life_at(median_row(history.age))
    if_it_does = Alternative(
        chance=wears, life=worn, repaired=history.repaired, quantity=case.cohort.quantity, may_lengthen=False
    )
    alternatives = if_it_does, replace(if_it_does, chance=1 - wears, life=profile.life_at(1.0), may_lengthen=True)
    yield question, alternatives


def _of_caught_parts(case: Case) -> Iterator[tuple[Question, tuple[Alternative, ...]]]:
    """Planned renewals at scattered ages either cut good lives short, or ended lives that were nearly over."""
    fit = case.fit
    if not isinstance(fit, LifetimeFit) or fit.if_caught is None or fit.lifetime is None:
        return
    question = Question(
        topic=Topic.ON_CONDITION,
        asset_class=case.cohort.asset_class,
        component=case.cohort.component,
        assumed="either",
    )
    typical = median_row(case.history.age)
    yield question, tuple(Alternative(chance=0.5, life=each.life_at(typical)) for each in (fit.if_caught, fit.lifetime))


def _last_failures(case: Case) -> tuple[OrderOn, ...]:
    failed = case.history.ages[case.history.ages.failed]
    latest = np.lexsort((failed.position_id, -failed.stop_day))[:2]
    return tuple(OrderOn(int(failed.position_id[row]), float(failed.stop_day[row])) for row in latest)


def _of_failure_cost(case: Case, rows: AdviceRows) -> Asked | None:
    is_open = case.costs.failure_is_lower_bound & case.terms.where
    if not is_open.any() or case.fit.hidden:
        return None
    on_orders = case.terms.on_orders("failure").cost
    question = Question(
        topic=Topic.FAILURE_COST,
        asset_class=case.cohort.asset_class,
        component=case.cohort.component,
        assumed="yes" if case.terms.inputs.answers.failure_stops_production else "no",
        cost_on_orders=on_orders,
        threshold=production_threshold(on_orders),
        stops_production=case.terms.inputs.answers.failure_stops_production,
        examples=_last_failures(case),
    )
    outcomes = [
        _were_failures_dearer(case, rows, np.where(is_open, times, 1.0), chance)
        for times, chance in _TRUE_FAILURE_COSTS.items()
    ]
    return _asked(question, outcomes, case)


def _were_failures_dearer(case: Case, rows: AdviceRows, times: Floats, chance: float) -> _Outcome:
    lifetime = case.fit.lifetime
    if lifetime is None:
        return _Outcome(chance=chance, advised=0.0, best=0.0)
    if isinstance(case.fit, AgeFit):
        life: Life = lifetime.life_at(int(np.argmax(case.costs.failure_is_lower_bound)))
        if not lifetime.wears_out and np.isnan(case.practice.interval):
            life = Weibull(1.0, life.age_at(1.0))  # no cost would start planned work
        same = Alternative(chance=chance, life=life, repaired=case.history.repaired, quantity=case.cohort.quantity)
        return _by_age(case, rows, same, times)

    # Looking more often buys fewer failures about in proportion, so the best balances the two.
    on_failures = or_else(rows.failure_rate * rows.failure_cost * case.costs.yearly_use)
    on_the_rest = or_else(rows.cost_per_year - on_failures).clip(0)
    advised = on_the_rest + times * on_failures
    balanced = np.minimum(on_the_rest, on_failures)
    best = np.minimum(advised, on_the_rest + on_failures * times - balanced * (np.sqrt(times) - 1) ** 2)
    own = case.terms.where
    return _Outcome(chance=chance, advised=float(advised[own].sum()), best=float(best[own].sum()))
