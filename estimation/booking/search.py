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
from estimation.booking import starts
from estimation.booking.accounts import LEAVE_THE_REST_TRUE, RENEW_NOTHING, Account, Defect, Records
from estimation.booking.face_value import FaceValue
from estimation.booking.gaps import log_prior_of_gap
from estimation.booking.like_parts import defects_beside
from estimation.booking.orders import Period
from estimation.booking.scoring import AccountFit, fit_account
from estimation.booking.symptoms import POOLED_SHAPE
from estimation.booking.weights import Accounts, weighed

_PRIOR_ODDS = 0.06  # of each defect, in a cohort of which nothing else is known
_CARELESSNESS = 2.0  # times those odds are added for each defect that the records already have: they come together
_ODDS_OF_QUANTITY = {2: 0.08, 3: 0.02, 4: 0.06}
_OCCAMS_WINDOW = 4.0  # an account this far behind in log probability is not worth settling
_WORTH_A_SECOND = 1.5  # a first defect that falls no further short may still win together with another
_UPHEAVAL = 8.0  # a defect that gains this much may have hidden others, which are then tried again
_LEAST_POOLED_SHAPE = 1.05  # that the orders of several wearing parts show together
_NO_STRAYS = 1e-12
_MOST_UNBOOKED = 0.45
_FEWEST_MINOR = 0.07  # of the failure orders
_LEAST_KEPT = 0.7  # of the planned renewals of like parts
_LOOK_ALIKES = {  # the life that true orders would need, to pass for each defect
    Defect.UNBOOKED_RENEWALS: LognormalLife,
    Defect.MINOR_REPAIRS: RandomMode,
    Defect.CALL_BACKS: EarlyFailures,
}
_FEWEST_FOR_OTHER_LIVES = 15  # failures
_MODES_LOOK_APART = 0.3  # the chance that a random mode's failures are cheaper than those of wear, or read otherwise
_CALL_BACKS_LOOK_APART = 0.5

LookAlikes = Callable[[Period | None], FaceValue]  # of the orders, but for those round a gap


@dataclass(frozen=True, kw_only=True)
class Scope:
    """What is taken as known, and what is open."""

    known: Account
    open_defects: tuple[Defect, ...]
    first_tried: tuple[Defect, ...]  # the others only once one of these is found, since it may have hidden them
    open_gaps: tuple[Period, ...] = ()
    other_lives: bool = True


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

    @property
    def scored(self) -> list[tuple[AccountFit, float]]:
        return [(self.fits[account], score) for account, score in self.scores.items()]

    def log_prior(self, account: Account) -> float:
        records = self.records
        found = np.log(account.life.prior_probability)
        if account.random_mode_looks_minor:
            found += np.log(_MODES_LOOK_APART)
        if account.call_backs_look_minor:
            found += np.log(_CALL_BACKS_LOOK_APART)
        for defect in account.defects - self.scope.known.defects:
            if defect == Defect.SEVERAL_PARTS:
                found += np.log(_ODDS_OF_QUANTITY[account.quantity])
                continue
            found += np.log(_PRIOR_ODDS)
            if defect == Defect.RECORDS_GAP and account.gap:
                found += log_prior_of_gap(records.orders, account.gap)
        already = np.arange(len(self.scope.known.defects), len(account.defects))
        return float(found + np.log1p(_CARELESSNESS * already).sum())

    def score(self, account: Account, start: dict[str, float], against: float | None = None) -> float:
        """The log of its posterior probability, but for a constant."""
        if account not in self.scores:
            log_prior = self.log_prior(account)
            at_most = log_prior + self._from_looks(account)
            needed = (self.best_score if against is None else against) - _OCCAMS_WINDOW - at_most
            if (fit := fit_account(account, self.records, start, needed)) is None or self._explains_anything(fit):
                return -np.inf
            self.fits[account], self.scores[account] = (
                fit,
                fit.log_evidence + log_prior + self._from_looks(account, fit),
            )
        return self.scores[account]

    def _from_looks(self, account: Account, fit: AccountFit | None = None) -> float:
        """The log Bayes factor for there being two kinds of failure order. With no fit, the most that it can be."""
        if not account.has_two_looks or Defect.MINOR_REPAIRS in self.scope.known.defects:
            return 0.0
        return self.records.looks.log_evidence_for(self._minor_share(fit) if fit else 1.0)

    def _minor_share(self, fit: AccountFit) -> float:
        failed = self.records.orders.failed
        return float(self.records.looks.chance(fit.parameters, len(failed))[failed].mean())

    def _explains_anything(self, fit: AccountFit) -> bool:
        """A sum of many unseen lives is a quiet start and then a constant rate. Only a schedule tells the two apart.

        Likewise a second part, whose planned renewals are mostly skipped, can take up any order that is out of place;
        and a handful of minor jobs can take up any failures that the life does not fit.
        """
        known = self.scope.known
        if Defect.MINOR_REPAIRS in fit.account.defects - known.defects and self._minor_share(fit) < _FEWEST_MINOR:
            return True
        if fit.account.quantity > known.quantity:
            return bool(special.expit(fit.values.get("kept", np.inf)) < _LEAST_KEPT)
        is_open = Defect.UNBOOKED_RENEWALS not in known.defects and np.isnan(self.records.schedule.interval)
        return bool(is_open and special.expit(fit.values.get("unbooked", -np.inf)) > _MOST_UNBOOKED)

    def add_defects(self, base: AccountFit) -> AccountFit:
        tried_at_once = self.scope.open_defects if base.account.defects else self.scope.first_tried
        hopeless = {each for each in self._additions(base.account) if each[0] not in tried_at_once}
        while True:
            before = self.scores[base.account]
            best, best_score = base, before - _WORTH_A_SECOND * (not base.account.defects)
            for defect, gap in self._additions(base.account):
                if (defect, gap) in hopeless:
                    continue
                account = base.account.adding(defect, gap)
                score = self.score(account, starts.with_defect(base, defect), against=before)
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
            can_be_fitted = defect in (starts.HIDDEN_BY if account.quantity == 1 else defects_beside(account.quantity))
            if can_be_fitted and defect not in account.defects:
                gaps = self.scope.open_gaps if defect == Defect.RECORDS_GAP else (None,)
                yield from ((defect, gap) for gap in gaps)

    def drop_defects(self, base: AccountFit) -> None:
        """One that was added early may only have stood in for those that came later."""
        for defect in sorted(base.account.defects - self.scope.known.defects):
            self.score(base.account.without(defect), base.values)
        self.drop_minor_jobs(base)

    def drop_minor_jobs(self, base: AccountFit) -> None:
        """The orders that look minor may all be call-backs."""
        is_open = Defect.MINOR_REPAIRS not in self.scope.known.defects
        if is_open and base.account.defects >= RENEW_NOTHING and self.records.looks.features:
            self.score(replace(base.account.without(Defect.MINOR_REPAIRS), call_backs_look_minor=True), base.values)

    def try_like_parts(self, base: AccountFit) -> None:
        """With no other defect, and then with those of the leading account that could have hidden them."""
        leading = self.best
        beside = leading.account.defects & defects_beside(2)
        if base.account.defects <= defects_beside(2):
            self.add_parts(base)
            of_parts = [score for account, score in self.scores.items() if account.quantity > 1]
            have_helped = max(of_parts, default=-np.inf) > self.scores[base.account]
            # Minor jobs may only have stood in for the other parts' failures.
            for defects in dict.fromkeys([beside & {Defect.RECORDS_GAP}, beside - {Defect.MINOR_REPAIRS}, beside]):
                account = leading.account.with_only(defects)
                if defects > base.account.defects and self.score(account, leading.values, -np.inf) > -np.inf:
                    self.add_parts_if_pooled(self.fits[account], have_helped)
        if self.best.account.quantity > 1:
            self.try_fewer_parts(self.add_defects(self.best))
            self.drop_minor_jobs(self.best)

    def add_parts_if_pooled(self, fit: AccountFit, have_helped: bool) -> None:
        may_be_pooled = _LEAST_POOLED_SHAPE < np.exp(fit.values["life 1"]) < POOLED_SHAPE
        if may_be_pooled or have_helped or fit.account.defects <= LEAVE_THE_REST_TRUE:
            self.add_parts(fit)

    def try_fewer_parts(self, fit: AccountFit) -> None:
        """Until the orders that renew nothing were allowed for, a further part may have taken them up."""
        while fit.account.quantity > 2 and fit.account.defects & RENEW_NOTHING:
            fewer = replace(fit.account, quantity=fit.account.quantity - 1)
            if self.score(fewer, starts.with_parts(fit, fewer.quantity)) <= self.scores[fit.account]:
                return
            fit = self.fits[fewer]

    def add_parts(self, base: AccountFit) -> None:
        """More are tried for as long as that helps."""
        account = base.account.adding(Defect.SEVERAL_PARTS)
        for all_at_once in self.ways_of_planning():
            fewer, to_beat = base, self.scores[base.account] - _OCCAMS_WINDOW
            for quantity, odds in _ODDS_OF_QUANTITY.items():
                tried = replace(account, quantity=quantity, all_at_once=all_at_once)
                against = to_beat + np.log(odds) + _OCCAMS_WINDOW
                score = self.score(tried, starts.with_parts(fewer, quantity), against) - np.log(odds)
                if score <= to_beat:
                    break
                fewer, to_beat = self.fits[tried], score - 1

    def ways_of_planning(self) -> tuple[bool, ...]:
        """Where planned orders keep to no part's age, each may have renewed all the like parts."""
        schedule = self.records.schedule
        return (False, True) if np.any(schedule.given & ~schedule.in_campaign) else (False,)

    def try_other_lives(self, base: AccountFit) -> None:
        """One that does better may only be passing for a defect that showed no symptom."""
        if self._may_have_another_life(base) and base.account.quantity == 1:
            for defect, life in _LOOK_ALIKES.items():
                score = self.score(replace(base.account, life=life), starts.with_other_life(base, life))
                if base.account.defects and score > self.scores[base.account] and defect in self.scope.open_defects:
                    self.score(base.account.adding(defect), starts.with_defect(base, defect))

    def _may_have_another_life(self, fit: AccountFit) -> bool:
        is_plain = fit.account.life is CandidateModel
        return is_plain and self.scope.other_lives and self.records.counts.failures >= _FEWEST_FOR_OTHER_LIVES

    def try_look_alikes(self, leading: AccountFit) -> None:
        """Each of its defects that nobody has stated, against the life that could pass for it."""
        if not self._may_have_another_life(leading):
            return
        for defect in sorted((leading.account.defects - self.scope.known.defects) & _LOOK_ALIKES.keys()):
            rival = replace(leading.account.without(defect), life=_LOOK_ALIKES[defect])
            if rival.defects:  # or else the face value covers it
                simpler = self.fits.get(leading.account.without(defect), leading)
                self.score(rival, starts.with_other_life(simpler, rival.life))
            if defect == Defect.MINOR_REPAIRS and self.records.looks.features and rival.defects <= LEAVE_THE_REST_TRUE:
                self.score(replace(rival, random_mode_looks_minor=True), leading.values)

    def with_the_rest_true(self, leading: AccountFit) -> AccountFit | None:
        """The account with only those of its defects that leave the other orders true, if it has any."""
        kept = leading.account.defects & LEAVE_THE_REST_TRUE
        if not kept or not self.scope.known.defects <= kept:
            return None
        account = Account(defects=kept, gap=leading.account.gap)
        self.score(account, leading.values, against=-np.inf)
        return self.fits.get(account)

    def at_face_value(self, fit: AccountFit, log_bayes_factor: float) -> float:
        """The factor is of models that allow for no stray record, so it multiplies the evidence of one such."""
        strict = fit_account(fit.account, replace(self.records, stray=_NO_STRAYS), fit.values) or fit
        of_defects = self.log_prior(fit.account) - np.log(fit.account.life.prior_probability)
        return strict.log_evidence + of_defects + log_bayes_factor

    def credit_look_alikes(self, fit: AccountFit, look_alikes: LookAlikes) -> None:
        """True orders may be of any plant. But a catch-all asset takes some, so that only a trend can be trusted."""
        found = look_alikes(fit.account.gap)
        factor = found.if_repaired if Defect.CATCH_ALL_ASSET in fit.account.defects else found.log_bayes_factor
        self.scores[fit.account] = max(self.scores[fit.account], self.at_face_value(fit, factor))


def weigh_accounts(records: Records, scope: Scope, look_alikes: LookAlikes, every_life: bool) -> Accounts:
    """`look_alikes` are the plants for which every order is true, and are asked for only if some defect has a chance.

    With `every_life`, the other forms of life are also fitted with no defect.
    """
    search = _Search(records, scope)
    known = scope.known
    for all_at_once in search.ways_of_planning() if known.quantity > 1 else (False,):
        search.score(replace(known, all_at_once=all_at_once), starts.from_the_orders(records, known))
    if not search.fits:
        raise NotIdentifiable("the orders give no likelihood. Check their times.")
    base = search.best
    if known.quantity > 1:
        leading = search.add_defects(base)
        search.drop_minor_jobs(leading)
        search.try_look_alikes(leading)
        return weighed(search.scored, None)

    search.drop_defects(search.add_defects(base))
    if Defect.SEVERAL_PARTS in scope.first_tried:
        search.try_like_parts(base)
    rivals = [score for account, score in search.scores.items() if account != base.account]
    is_in_doubt = max(rivals, default=-np.inf) > search.scores[base.account] - _OCCAMS_WINDOW
    if every_life and not known.defects:
        search.try_other_lives(base)
    if not known.defects and not is_in_doubt:
        return weighed(search.scored, np.inf)

    leading = search.best
    if leading.account.defects:
        search.try_other_lives(leading)
        if search.best.account.life is not leading.account.life:
            search.drop_defects(search.best)
        search.try_look_alikes(leading)
    face_value = None if known.defects else search.at_face_value(base, look_alikes(None).log_bayes_factor)
    is_challenged = face_value is not None and face_value > search.best_score - _OCCAMS_WINDOW
    if (rest_true := search.with_the_rest_true(leading)) and (rest_true is not leading or is_challenged):
        search.credit_look_alikes(rest_true, look_alikes)
    return weighed(search.scored, face_value)
