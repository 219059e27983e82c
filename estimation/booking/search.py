"""Find the accounts that explain the orders, and weigh them against one another and against taking every order as true.

Defects are added one at a time, for as long as one raises the posterior probability. Every account that was tried on
the way keeps its share of the weight.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from estimation.arrays import NotIdentifiable
from estimation.averaging.shapes import CandidateModel, EarlyFailures, LognormalLife, RandomMode
from estimation.booking.accounts import Account, Defect, Records
from estimation.booking.gaps import log_prior_of_gap
from estimation.booking.orders import Period
from estimation.booking.scoring import AccountFit, fit_account

_PRIOR_ODDS = 0.06  # of each defect, in a cohort of which nothing else is known
_ODDS_OF_QUANTITY = {2: 0.05, 3: 0.012, 4: 0.03}
_OCCAMS_WINDOW = 4.0  # an account this far behind in log probability is not worth settling
_UPHEAVAL = 8.0  # a defect that gains this much may have hidden others, which are then tried again
_NO_STRAYS = 1e-12
_MOST_UNBOOKED = 0.45
_PLAINLY_FALLING = np.log(0.8)  # of a Weibull shape
_OTHER_LIVES = (LognormalLife, RandomMode, EarlyFailures)
_FEWEST_FOR_OTHER_LIVES = 15  # failures
_FROM_THE_PRIOR = ("at any age", "loose", "kept", "made up")  # without a defect, these have had to explain it
# How much steeper and how much longer the true life usually is than it seems while each defect is overlooked.
_HIDDEN_BY = {
    Defect.MINOR_REPAIRS: (1.5, 1.4),
    Defect.CALL_BACKS: (1.6, 1.15),
    Defect.UNBOOKED_RENEWALS: (1.25, 0.85),
    Defect.LEFT_SERVICE: (1.25, 0.88),
    Defect.RECORDS_GAP: (1.15, 0.9),
    Defect.SWAPPED_WORK_TYPES: (1.0, 1.0),
}


@dataclass(frozen=True, kw_only=True)
class Scope:
    """What is taken as known, and what is open."""

    known: Account
    open_defects: tuple[Defect, ...]
    first_tried: tuple[Defect, ...]  # the others only once one of these is found, since it may have hidden them
    open_gaps: tuple[Period, ...] = ()
    other_lives: bool = True


@dataclass(frozen=True)
class Weighed:
    fit: AccountFit
    weight: float


@dataclass(frozen=True, kw_only=True)
class Accounts:
    """`each` has the weightiest first. With `face_value`, the weight of every order being true, they add up to 1."""

    each: tuple[Weighed, ...]
    face_value: float
    if_true: tuple[Weighed, ...] = ()  # the accounts with no defect, whose weights add up to 1 on their own

    def chance_of(self, defect: Defect) -> float:
        return sum(each.weight for each in self.each if defect in each.fit.account.defects)


class _Search:
    def __init__(self, records: Records, scope: Scope) -> None:
        self.records = records
        self.scope = scope
        self.fits: dict[Account, AccountFit] = {}
        self.scores: dict[Account, float] = {}

    @property
    def best(self) -> AccountFit:
        return self.fits[max(self.scores, key=self.scores.__getitem__)]

    @property
    def best_score(self) -> float:
        return max(self.scores.values(), default=-np.inf)

    def log_prior(self, account: Account) -> float:
        records = self.records
        found = np.log(account.life.prior_probability)
        for defect in account.defects - self.scope.known.defects:
            if defect == Defect.SEVERAL_PARTS:
                found += np.log(_ODDS_OF_QUANTITY[account.quantity])
                continue
            found += np.log(_PRIOR_ODDS)
            if defect == Defect.MINOR_REPAIRS:
                found += records.looks.log_evidence
            if defect == Defect.RECORDS_GAP and account.gap:
                found += log_prior_of_gap(records.orders, account.gap)
        return float(found)

    def score(self, account: Account, start: dict[str, float], against: float | None = None) -> float:
        """The log of its posterior probability, but for a constant."""
        if account not in self.scores:
            log_prior = self.log_prior(account)
            needed = (self.best_score if against is None else against) - _OCCAMS_WINDOW - log_prior
            if (fit := fit_account(account, self.records, start, needed)) is None or self._explains_anything(fit):
                return -np.inf
            self.fits[account], self.scores[account] = fit, fit.log_evidence + log_prior
        return self.scores[account]

    def _explains_anything(self, fit: AccountFit) -> bool:
        """A sum of many unseen lives is a quiet start and then a constant rate. Only a schedule tells the two apart."""
        is_open = Defect.UNBOOKED_RENEWALS not in self.scope.known.defects and np.isnan(self.records.schedule.interval)
        return bool(is_open and special.expit(fit.values.get("unbooked", -np.inf)) > _MOST_UNBOOKED)

    def add_defects(self, base: AccountFit) -> AccountFit:
        tried_at_once = self.scope.open_defects if base.account.defects else self.scope.first_tried
        hopeless = {each for each in self._additions(base.account) if each[0] not in tried_at_once}
        while True:
            before = self.scores[base.account]
            best, best_score = base, before
            for defect, gap in self._additions(base.account):
                if (defect, gap) in hopeless:
                    continue
                account = base.account.adding(defect, gap)
                # Minor jobs bring a shape nearer to 1 from either side, so below it they hide no wear.
                hides_no_wear = defect == Defect.MINOR_REPAIRS and base.values["life 1"] < _PLAINLY_FALLING
                start = base.values if hides_no_wear else _start(base, *_HIDDEN_BY[defect])
                score = self.score(account, start, against=before)
                if score < before - _OCCAMS_WINDOW:
                    hopeless.add((defect, gap))
                if score > best_score:
                    best, best_score = self.fits[account], score
            if best is base:
                return base
            if best_score > before + _UPHEAVAL:
                hopeless.clear()
            base = best

    def _additions(self, account: Account) -> Iterator[tuple[Defect, Period | None]]:
        for defect in self.scope.open_defects:
            if defect in _HIDDEN_BY and defect not in account.defects:
                gaps = self.scope.open_gaps if defect == Defect.RECORDS_GAP else (None,)
                yield from ((defect, gap) for gap in gaps)

    def drop_defects(self, base: AccountFit) -> None:
        """One that was added early may only have stood in for those that came later."""
        for defect in sorted(base.account.defects - self.scope.known.defects):
            self.score(base.account.without(defect), base.values)

    def add_parts(self, base: AccountFit) -> None:
        """More are tried for as long as that helps."""
        account = base.account.adding(Defect.SEVERAL_PARTS)
        for all_at_once in self.ways_of_planning():
            last = self.scores[base.account] - _OCCAMS_WINDOW
            for quantity in _ODDS_OF_QUANTITY:
                tried = replace(account, quantity=quantity, all_at_once=all_at_once)
                start = _start(base, 1.2 + 0.2 * quantity, quantity**0.8)
                score = self.score(tried, start, against=last + _OCCAMS_WINDOW) - np.log(_ODDS_OF_QUANTITY[quantity])
                if score < last:
                    break
                last = score - 1

    def ways_of_planning(self) -> tuple[bool, ...]:
        """Where planned orders keep to no part's age, each may have renewed all the like parts."""
        schedule = self.records.schedule
        return (False, True) if np.any(schedule.given & ~schedule.in_campaign) else (False,)

    def try_other_lives(self, base: AccountFit) -> None:
        if base.account.life is not CandidateModel or self.records.counts.failures < _FEWEST_FOR_OTHER_LIVES:
            return
        for life in _OTHER_LIVES:
            start = dict(base.values)
            if life is LognormalLife:
                start["life 1"] -= 0.25
            else:
                start["life 1"] += 0.15
                start["life 0"] -= 0.2
            self.score(replace(base.account, life=life), start)


def _start(fit: AccountFit, steeper: float, longer: float) -> dict[str, float]:
    start = {name: value for name, value in fit.values.items() if name not in _FROM_THE_PRIOR}
    shape = np.exp(start["life 1"])
    log_scale = -start["life 0"] / shape
    new_shape = float(np.clip(shape * steeper, 1.2 * steeper, max(shape, 3.0)))
    return start | {"life 0": -new_shape * (np.clip(log_scale, -3, 1.5) + np.log(longer)), "life 1": np.log(new_shape)}


def _first_start(records: Records, account: Account) -> dict[str, float]:
    counts = records.counts
    shape = 2.0
    level = np.log(counts.failures / (counts.ages**shape @ counts.watched)) - shape * np.log(account.quantity)
    return {"life 0": float(level), "life 1": np.log(shape)}


def weigh_accounts(records: Records, scope: Scope, face_value: Callable[[], float], every_life: bool) -> Accounts:
    """`face_value` gives the log Bayes factor for every order being true, under any life, against a plain Weibull.

    It is the defects' look-alikes, and is asked for only if some defect has a chance against that Weibull.
    With `every_life`, the other forms of life are also fitted with no defect.
    """
    search = _Search(records, scope)
    known = scope.known
    for all_at_once in search.ways_of_planning() if known.quantity > 1 else (False,):
        search.score(replace(known, all_at_once=all_at_once), _first_start(records, known))
    if not search.fits:
        raise NotIdentifiable("the orders give no likelihood. Check their times.")
    base = search.best

    if known.quantity == 1:
        search.drop_defects(search.add_defects(base))
        if Defect.SEVERAL_PARTS in scope.first_tried and not known.defects:
            search.add_parts(base)
    rivals = [score for account, score in search.scores.items() if account != base.account]
    is_in_doubt = max(rivals, default=-np.inf) > search.scores[base.account] - _OCCAMS_WINDOW
    if every_life and scope.other_lives and not known.defects:
        search.try_other_lives(base)
    if not known.defects and not is_in_doubt:
        return _weighed(search, np.inf)

    if scope.other_lives and search.best.account.quantity == 1:
        leading = search.best
        if leading.account.defects:
            search.try_other_lives(leading)
            if search.best.account.life is not leading.account.life:
                search.drop_defects(search.best)
            if Defect.CALL_BACKS in leading.account.defects - known.defects and len(leading.account.defects) > 1:
                search.score(replace(leading.account.without(Defect.CALL_BACKS), life=EarlyFailures), leading.values)
    if known.defects:
        return _weighed(search, None)
    # That factor is of models that allow for no stray record, so it multiplies the evidence of one that does not.
    strict = fit_account(base.account, replace(records, stray=_NO_STRAYS), base.values) or base
    return _weighed(search, strict.log_evidence + face_value())


def _weighed(search: _Search, face_value: float | None) -> Accounts:
    """The accounts with no defect are among those that `face_value` covers, and count only if they do better."""
    ranked = sorted(search.scores.items(), key=lambda item: -item[1])
    with_defects = [(search.fits[account], score) for account, score in ranked if account.defects]
    without = [(search.fits[account], score) for account, score in ranked if not account.defects]
    of_true = np.logaddexp.reduce([-np.inf, *(score for _, score in without)])
    if_true = tuple(Weighed(fit, float(np.exp(score - of_true))) for fit, score in without)
    if face_value == np.inf:
        return Accounts(each=(), face_value=1.0, if_true=if_true)
    if face_value is not None:
        of_true = max(of_true, face_value)
    total = np.logaddexp.reduce([of_true, *(score for _, score in with_defects)])
    each = tuple(Weighed(fit, float(np.exp(score - total))) for fit, score in with_defects)
    return Accounts(each=each, face_value=float(np.exp(of_true - total)), if_true=if_true)
