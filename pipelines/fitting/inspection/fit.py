"""From inspections, defects and hidden failures to a model of a cohort that is looked after by inspecting it."""

import dataclasses

import numpy as np

from estimation.arrays import NotIdentifiable
from estimation.inspection import NamedFit, RepairChance, fit_named

from ...audit.cohort import Cohort
from ...facts import Note
from .. import remarks
from ..fits import AgeFit, Declined, Fit, Outlook
from .inspections import FINDS, Stresses, inspections_of
from .model import SITE_KEYS, Inspected, InspectionFit, UnsettledFit

FEWEST_FINDS = 5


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
    found, shown = (np.sum(cohort.spells.kind == kind) for kind in ("hidden_failure", "failure"))
    return bool(found > shown or (cohort.beliefs.is_protective and not shown))


def _inspection_fit(plain: AgeFit, found: Inspected) -> InspectionFit:
    lifetime = plain.implied(found.name, found.life(), max(found.finds, 3), found.finds >= 30 and not found.notes)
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
    beliefs, looks = cohort.beliefs, inspections_of(cohort, stresses)
    if np.isnan(looks.gap) and np.isin(looks.spells.kind, FINDS).any():
        raise NotIdentifiable("no clean inspections are on record, so current_inspection_interval is unknown")
    finds = np.isin(looks.spells.kind, FINDS)
    use = looks.known if np.sum(finds & looks.known) >= finds.sum() / 3 else np.ones_like(finds)
    if hidden:
        stated = {"shape": beliefs.shape, "scale": beliefs.scale}
        rises = {name: getattr(beliefs, key) for name, key in SITE_KEYS.items() if stresses is not None}
        stated = {name: None if rise is None else 1 + rise for name, rise in rises.items()} | stated
    else:
        stated = {
            f"{part}.{name}": getattr(getattr(beliefs, part), name)
            for name in ("shape", "scale")
            for part in ("delay", "time_to_defect")
        }
    fallback = {name: value or 1.0 for name, value in stated.items() if value or not name.endswith("scale")}
    if finds.sum() < FEWEST_FINDS and None in stated.values():
        raise NotIdentifiable(
            f"{finds.sum()} finds do not settle {' or '.join(name for name, x in stated.items() if not x)}"
        )
    rows = looks.windows(use, stresses) if hidden else looks.defect_cycles(use)
    if finds.any():
        fit = fit_named(
            rows.log_likelihood, rows.first_guess() | {name: 1.1 for name in SITE_KEYS if name in stated}, fallback
        )
    else:
        fit = NamedFit(fallback, (), np.zeros((0, 0)), np.nan)
    notes = [
        remarks.ParameterNotSettled(SITE_KEYS.get(name, name), None if stated[name] else int(name not in SITE_KEYS))
        for name in fit.values
        if name not in fit.estimated
    ]
    repair, given = looks.repair_chance(), beliefs.repair_probability
    if given and not looks.repaired.any():
        repair = RepairChance(given.new, given.decay)
    position = looks.spells.position_id
    unseen = cohort.at_positions(position, looks.spells.stop_clock - looks.sound)
    return Inspected(
        hidden, fit, repair, looks, int(finds.sum()), cohort.at_positions(position, looks.age), unseen, tuple(notes)
    )
