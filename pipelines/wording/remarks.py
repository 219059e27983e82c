"""The notes that come from the records and the fit, and the warnings beside any advice."""

from ..audit.cohort import Suspicion
from ..decision.bad_actors import FailsMoreOften
from ..decision.cycles import CycleIsDearer, NoCycleShortEnough
from ..decision.visits import SharesVisits
from ..decision.warnings import Caution, Placeholder
from ..fitting import remarks
from ..fitting.remarks import Caveat
from ..phrases import plural, some_of
from .dispatch import fixed, sentence
from .numbers import spoken

fixed(
    {
        Suspicion.GAP_IN_RECORDS: "The site's records have a long gap, which is taken as time without a failure.",
        Suspicion.FAILURES_AT_ONE_AGE: "Many failures come at one age, as planned work would; check their work type.",
        Suspicion.NOT_AUDITED: "Its orders could not be audited, and were taken as true; state/wearplan.log says why.",
    }
)
fixed(
    {
        Caveat.UNDATED_PARTS: "Parts of unknown age are taken to have been in service since the records began.",
        Caveat.AGES_FROM_FIRST_RECORD: "Installation dates are missing, so ages count from the first record.",
        Caveat.MANY_SILENT_ASSETS: (
            "Many assets of this class have gone silent; if they are gone, parts do not last as long as shown."
        ),
        Caveat.LATE_WEAR_UNSEEN: (
            "Few parts have been read to near the failure level, so the ranges allow for wear that speeds up."
        ),
    }
)
fixed(
    {
        Caution.AGE_IS_LOWER_BOUND: "The last renewal is not on record, so the age is a lower bound: it may be older.",
        Caution.NO_METER: "It has no meter readings, so its age and due date are unknown.",
        Caution.OLD_METER_READING: "The last meter reading is old; usage since is estimated.",
        Caution.METER_STANDS_STILL: "Its meter has not moved lately, so it has no due date or yearly cost; check it.",
        Caution.SILENT: "The asset has gone silent; check that it is still in service.",
        Caution.BEARS_GROUPS_LOSS: "Its costs include its share of the production that its redundancy group loses.",
        Caution.SERVICE_HAS_NO_DATE: "No recent service of it is on record, so the next has no date and no job.",
        Caution.RISK_LIMIT_NOT_MET: (
            "The site's cap on the chance of failing is not met, and the records show no renewal that would meet it."
        ),
    }
)


@sentence.register
def _follow_up_orders(fact: remarks.FollowUpOrders) -> str:
    orders = plural(fact.orders, "failure order")
    return f"{orders} came within {fact.within_days} days of another, and did not count as a new failure."


@sentence.register
def _rate_from_all_classes(fact: remarks.RateFromAllClasses) -> str:
    return f"How often it fails is judged mostly from the {plural(fact.failures, 'failure')} of all classes."


@sentence.register
def _past_failure_level(fact: remarks.PastFailureLevel) -> str:
    return f"The last reading of {sentence(fact.spot)} is past its failure level."


@sentence.register
def _no_wear_limit(fact: remarks.NoWearLimit) -> str:
    return f"{fact.measure} gives no wear limit: {fact.why}."


@sentence.register
def _no_wear_limits(fact: remarks.NoWearLimits) -> str:
    return f"No wear limit comes from {some_of(fact.measures)}. For {fact.measures[0]}, {fact.why}."


@sentence.register
def _no_score_limit(fact: remarks.NoScoreLimit) -> str:
    return f"{fact.measure} gives no limit: {fact.why}."


@sentence.register
def _no_control_limit(fact: remarks.NoControlLimit) -> str:
    return f"The readings give no control limit: {fact.why}."


@sentence.register
def _outliers_skipped(fact: remarks.OutliersSkipped) -> str:
    return f"Skipped, as far out of line with the rest: {plural(fact.readings, 'reading')} of {fact.measure}."


@sentence.register
def _unexplained_falls(fact: remarks.UnexplainedFalls) -> str:
    return f"{fact.measure} improved {plural(fact.falls, 'time')} with no order on record."


@sentence.register
def _wear_depends_on(fact: remarks.WearDependsOn) -> str:
    return f"How fast it wears depends on {some_of(fact.covariates)}."


@sentence.register
def _new_level_guessed(fact: remarks.NewLevelGuessed) -> str:
    return f"A new part is taken to read {fact.reading:.4g}; set new_level if it does not."


@sentence.register
def _measures_left_out(fact: remarks.MeasuresLeftOut) -> str:
    why = "add nothing to the other readings" if fact.others_predict else "give no warning of failure"
    return f"Readings of {some_of(fact.measures)} are left out, since they {why}."


@sentence.register
def _adjusted_to_load(fact: remarks.AdjustedToLoad) -> str:
    load = " and ".join(f"{name} {usual:.4g}" for name, usual in fact.loads)
    return f"Readings of {some_of(fact.measures)}, and their limits, are as they would be at {load}."


@sentence.register
def _no_inspection_interval(fact: remarks.NoInspectionInterval) -> str:
    return f"No inspection interval can be given: {fact.why}; state it in wearplan.toml."


@sentence.register
def _parameter_not_settled(fact: remarks.ParameterNotSettled) -> str:
    if fact.taken_as is None:
        return f"The records do not settle {fact.key}; the site file's is used."
    return f"The records do not settle {fact.key}; it is taken as {fact.taken_as} until the site file states it."


@sentence.register
def _placeholder(fact: Placeholder) -> str:
    return f"The latest value of {fact.measure} looks like a placeholder and was not used; read it again."


@sentence.register
def _fails_more_often(_: FailsMoreOften) -> str:
    return "It fails more often than its class; see bad_actors.csv."


@sentence.register
def _cycle_is_dearer(fact: CycleIsDearer) -> str:
    cycle = spoken(fact.cycle, fact.unit)
    return f"The cheapest of the site's standard intervals, {cycle}, would cost more than today's practice."


@sentence.register
def _no_cycle_short_enough(_: NoCycleShortEnough) -> str:
    return "None of the site's standard intervals is short enough for it."


@sentence.register
def _shares_visits(_: SharesVisits) -> str:
    return "Its interval was moved so that it shares visits with the asset's other jobs."
