"""What each check found. Its `clause` has no full stop, since a note or a reason goes on from it."""

from functools import singledispatch

from ..decision.warnings import FailedCheck
from ..fitting.checks import tests
from ..fitting.checks.verdict import ReadingsPredictFailures
from ..fitting.condition.fit import PathsPredictBest
from ..fitting.fits import Check
from ..fitting.grades.fit import FailureLevelSeen, RecentFalls, RepairsRecorded
from ..fitting.ranges import RangesHold
from ..phrases import plural
from .dispatch import sentence

_SETTLED_BY: dict[type[Check], str] = {
    tests.PlannedRenewalsFollowInterval: "planned_renewals in wearplan.toml",
    tests.FitByAge: "a failure_mode on each order",
    tests.AssetsAlike: "a meter, or each asset's duty in the asset list,",
    tests.ProportionalHazards: "a class of its own for each kind of asset",
    ReadingsPredictFailures: "the right failure_level",
}


@singledispatch
def clause(check: Check) -> str:
    raise NotImplementedError(f"no function in wording/ is registered for {type(check).__name__}")


def what_would_settle(check: Check) -> str:
    return f"{_SETTLED_BY.get(type(check), 'records_from at the date of any change')} would settle it"


@sentence.register
def _check(check: Check) -> str:
    return f"{clause(check)}."


@sentence.register
def _failed_check(fact: FailedCheck) -> str:
    return f"{clause(fact.check)}; see checks.csv."


@clause.register
def _fit_by_age(check: tests.FitByAge) -> str:
    if check.passed:
        return "The failures match the model at every age seen"
    return "The failures follow no known pattern with age"


@clause.register
def _fit_by_period(check: tests.FitByPeriod) -> str:
    if check.passed:
        return "No period has more or fewer failures than the model expects"
    period = f"from {check.first} to {check.last}"
    return f"There were {check.seen} failures {period}, where the model expects {check.expected:.0f}"


@clause.register
def _earlier_predict_later(check: tests.EarlierPredictLater) -> str:
    return f"The records up to {check.cutoff} predict {check.expected:.0f} failures since, and there were {check.seen}"


@clause.register
def _assets_alike(check: tests.AssetsAlike) -> str:
    if check.allowed_for:
        return "Some assets fail more often than others, and the model allows for it"
    if check.passed:
        return "The assets differ no more than the model allows"
    return "Some assets fail far more often than others of the same age"


@clause.register
def _proportional_hazards(check: tests.ProportionalHazards) -> str:
    if check.passed:
        return "What sets the assets apart in the asset list matters equally at every age"
    return "What sets the assets apart in the asset list matters more at some ages than at others"


@clause.register
def _recent_rate(check: tests.RecentRate) -> str:
    expected = f"the model expects {check.expected:.0f} failures in the last two years"
    return f"At the ages that parts had, {expected}, and there were {check.seen}"


@clause.register
def _planned_renewals(check: tests.PlannedRenewalsFollowInterval) -> str:
    if check.stated:
        return f"The site file says that planned renewals are made {str(check.stated).replace('_', ' ')}"
    if check.passed:
        return "The planned renewals show no sign of parts being caught just before failing"
    return "Many planned renewals came early and at scattered ages, as if the parts were caught just before failing"


@clause.register
def _readings_predict_failures(check: ReadingsPredictFailures) -> str:
    if check.passed:
        return "The readings predict the failures at least as well as age does"
    return "The readings predict the failures less well than age alone"


@clause.register
def _ranges_hold(check: RangesHold) -> str:
    if check.off_by is not None:
        return f"Past lives lasted {check.off_by:.1f} times what the readings predicted, and the ranges allow for it"
    return f"The 90% ranges held for {check.value:.0%} of the forecasts tried on {plural(check.lives, 'past part')}"


@clause.register
def _paths_predict_best(check: PathsPredictBest) -> str:
    beaten = "the last reading" if check.beats_hazards else "age alone"
    return f"Tried on past parts, the whole trend of the readings predicts the end better than {beaten}"


@clause.register
def _recent_falls(check: RecentFalls) -> str:
    fell = f"{check.measure} fell to its failure level {check.seen} times"
    return f"In the later half of the records {fell}, and the model expects {check.expected:.0f}"


@clause.register
def _failure_level_seen(check: FailureLevelSeen) -> str:
    seen = f"{check.measure} has been seen to fall to its failure level {check.value:.0f} times"
    return f"{seen}, and {check.needed} are needed to be sure of the risk"


@clause.register
def _repairs_recorded(check: RepairsRecorded) -> str:
    found = f"{check.value:.0%} of the changes in {check.measure} look like repairs that are not on record"
    return found if check.passed else f"{found}; the risk is for an asset left alone"
