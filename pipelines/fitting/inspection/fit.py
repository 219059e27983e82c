"""From inspections, defects and hidden failures to a model of a cohort that is looked after by inspecting it."""

import dataclasses

import numpy as np

from estimation.arrays import NotIdentifiable
from estimation.inspection import DefectCycles, NamedFit, RepairChance, Windows, fit_named

from ...audit.beliefs import Beliefs
from ...audit.cohort import Cohort
from ...facts import Note
from .. import remarks
from ..fits import AgeFit, Declined, Fit, Outlook
from . import parameters
from .inspections import FINDS, Stresses, inspections_of
from .model import Inspected, InspectionFit, UnsettledFit
from .parameters import Parameter

FEWEST_FINDS = 5
_STRONG_FINDS = 30
_FIRST_GUESS_OF_A_FACTOR = 1.1


def fit_hidden(cohort: Cohort, plain: AgeFit) -> Fit | None:
    if not _is_hidden(cohort):
        return None
    try:
        return _inspection_fit(plain, fit_inspected(cohort, hidden=True))
    except NotIdentifiable as reason:
        return UnsettledFit(
            history=dataclasses.replace(plain.history, repaired=False),
            lifetime=None,
            process=plain.process,
            caveats=plain.caveats,
            problem=remarks.NoInspectionInterval(reason.why),
        )


def fit_defects(cohort: Cohort, plain: AgeFit) -> Fit | Declined | None:
    if _is_hidden(cohort) or not np.any(cohort.spells.kind == "defect"):
        return None
    try:
        return _inspection_fit(plain, fit_inspected(cohort, hidden=False))
    except NotIdentifiable as reason:
        return Declined(notes=(Note(remarks.NoInspectionInterval(reason.why)),))


def _is_hidden(cohort: Cohort) -> bool:
    found = np.sum(cohort.spells.kind == "hidden_failure")
    shown = np.sum(cohort.spells.kind == "failure")
    return bool(found > shown or (cohort.beliefs.is_protective and not shown))


def _inspection_fit(plain: AgeFit, found: Inspected) -> InspectionFit:
    is_strong = found.finds >= _STRONG_FINDS and not found.notes
    lifetime = plain.implied(found.name, found.life(), failures=max(found.finds, 3), strong=is_strong)
    return InspectionFit(
        **plain.inherited(dataclasses.replace(lifetime, wears_out=lifetime.shape > 1.1)),
        inspected=found,
        inspection_rate=float(np.nan_to_num(1 / found.inspections.gap)),
        estimates=tuple(found.estimates()),
        notes=tuple(Note(note) for note in found.notes),
        caveats=plain.caveats,
        outlook=Outlook(age=found.age),
    )


def fit_inspected(cohort: Cohort, hidden: bool, stresses: Stresses | None = None) -> Inspected:
    """What the records leave open comes from the site file. A shape that is in neither is taken as 1, and said so."""
    beliefs = cohort.beliefs
    inspections = inspections_of(cohort, stresses)
    spells = inspections.spells
    is_find = np.isin(spells.kind, FINDS)
    finds = int(is_find.sum())
    if np.isnan(inspections.gap) and finds:
        raise NotIdentifiable("no clean inspections are on record, so current_inspection_interval is unknown")

    if hidden:
        wanted = parameters.of_hidden_failures(beliefs, paired=stresses is not None)
    else:
        wanted = parameters.of_delay_time(beliefs)
    unstated = [parameter.name for parameter in wanted if parameter.stated is None]
    if finds < FEWEST_FINDS and unstated:
        raise NotIdentifiable(f"{finds} finds do not settle {' or '.join(unstated)}")

    enough_are_dated = np.sum(is_find & inspections.known) >= finds / 3
    use = inspections.known if enough_are_dated else np.ones_like(is_find)
    rows = inspections.windows(use, stresses) if hidden else inspections.defect_cycles(use)
    fit = _fit_parameters(rows, wanted, finds, {} if hidden else _priors(beliefs))
    by_name = {parameter.name: parameter for parameter in wanted}
    notes = [by_name[name].not_settled() for name in fit.values if name not in fit.estimated]

    repair = inspections.repair_chance()
    if beliefs.repair_probability and not inspections.repaired.any():
        repair = RepairChance(beliefs.repair_probability.new, beliefs.repair_probability.decay)
    return Inspected(
        hidden=hidden,
        fit=fit,
        repair=repair,
        inspections=inspections,
        finds=finds,
        age=cohort.at_positions(spells.position_id, inspections.age),
        unseen=cohort.at_positions(spells.position_id, spells.stop_clock - inspections.sound),
        notes=tuple(notes),
    )


def _priors(beliefs: Beliefs) -> dict[str, tuple[float, float]]:
    """The median and the spread of the log, by name. Whoever listed an inspection chose about half its warning time.

    With few failures the records settle only that the warning is long. These keep that doubt in the fit, and a listed
    interval is then changed only if the change pays in spite of it.
    """
    if beliefs.listed_inspection is None:
        return {}
    priors = {"delay.shape": (2.0, 0.45), "delay.scale": (2 * beliefs.listed_inspection, 0.7)}
    stated = {"delay.shape": beliefs.delay.shape, "delay.scale": beliefs.delay.scale}
    return {name: prior for name, prior in priors.items() if not stated[name]}


def _fit_parameters(
    rows: Windows | DefectCycles, wanted: list[Parameter], finds: int, priors: dict[str, tuple[float, float]]
) -> NamedFit:
    fallback = {parameter.name: parameter.fallback for parameter in wanted if parameter.fallback}
    if not finds:
        return NamedFit(values=fallback, estimated=(), covariance=np.zeros((0, 0)), log_likelihood=np.nan)
    factors = {parameter.name: _FIRST_GUESS_OF_A_FACTOR for parameter in wanted if parameter.is_factor}

    def log_posterior(values: dict[str, float]) -> float:
        errors = (np.log(values[name] / median) / spread for name, (median, spread) in priors.items())
        return rows.log_likelihood(values) - sum(error**2 for error in errors) / 2

    return fit_named(log_posterior, rows.first_guess() | factors, fallback)
