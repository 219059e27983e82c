"""From inspections, defects and hidden failures to a model of a cohort that is looked after by inspecting it."""

import dataclasses

import numpy as np

from estimation.arrays import Floats, NotIdentifiable
from estimation.inspection import NamedFit, RepairChance, fit_named

from ...audit.cohort import Cohort
from ..model import Declined, Model, Outlook
from .inspections import FINDS, Stresses, inspections_of
from .model import SITE_KEYS, Inspected

FEWEST_FINDS = 5
_NO_INTERVAL = "No inspection interval can be given: {}; state it in wearplan.toml."


def fit_hidden(cohort: Cohort, plain: Model) -> Model | None:
    if not _is_hidden(cohort):
        return None
    try:
        return _model(plain, fit_inspected(cohort, hidden=True), cohort.horizon)
    except NotIdentifiable as reason:
        # The day that a failure was found is not the day that it happened, so the plain lives are no use either.
        return Model(
            history=dataclasses.replace(plain.history, repaired=False),
            fitted=None,
            process=plain.process,
            caveats=plain.caveats,
            detail=reason.why,
            hidden=True,
            refusal=_NO_INTERVAL.format(reason.why),
        )


def fit_defects(cohort: Cohort, plain: Model) -> Model | Declined | None:
    if _is_hidden(cohort) or not np.any(cohort.spells.kind == "defect"):
        return None
    try:
        return _model(plain, fit_inspected(cohort, hidden=False), cohort.horizon)
    except NotIdentifiable as reason:
        return Declined(notes=((True, _NO_INTERVAL.format(reason.why)),))


def _is_hidden(cohort: Cohort) -> bool:
    found, shown = (np.sum(cohort.spells.kind == kind) for kind in ("hidden_failure", "failure"))
    return bool(found > shown or (cohort.policy.required_availability is not None and not shown))


def _model(plain: Model, found: Inspected, horizon: Floats) -> Model:
    fitted = plain.implied(found.name, found.life(), max(found.finds, 3), found.finds >= 30 and not found.notes)
    later = found.survival(found.age - found.unseen, found.unseen + horizon)
    # A hidden part may be down already; any other is known to have lasted until now.
    lasted = 1 if found.hidden else np.maximum(found.survival(found.age - found.unseen, found.unseen), 1e-12)
    return plain.refitted(
        dataclasses.replace(fitted, wears_out=fitted.shape > 1.1),
        detail=found,
        hidden=found.hidden,
        visit_rate=float(np.nan_to_num(1 / found.looks.gap)),
        estimates=tuple(found.estimates()),
        notes=tuple((True, note) for note in found.notes),
        outlook=Outlook(age=found.age, failure_probability=(1 - later / lasted).clip(0, 1)),
    )


def fit_inspected(cohort: Cohort, hidden: bool, stresses: Stresses | None = None) -> Inspected:
    """What the records leave open comes from the site file. A shape that is in neither is taken as 1, and said so."""
    policy, looks = cohort.policy, inspections_of(cohort, stresses)
    if np.isnan(looks.gap) and np.isin(looks.spells.kind, FINDS).any():
        raise NotIdentifiable("no clean inspections are on record, so current_inspection_interval is unknown")
    finds = np.isin(looks.spells.kind, FINDS)
    use = looks.known if np.sum(finds & looks.known) >= finds.sum() / 3 else np.ones_like(finds)
    if hidden:
        stated = {"shape": policy.shape, "scale": policy.scale}
        rises = {name: getattr(policy, key) for name, key in SITE_KEYS.items() if stresses is not None}
        stated = {name: None if rise is None else 1 + rise for name, rise in rises.items()} | stated
    else:
        stated = {
            f"{part}.{name}": getattr(getattr(policy, part), name)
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
        f"The records do not settle {SITE_KEYS.get(name, name)}; "
        + (
            "the site file's is used."
            if stated[name]
            else f"it is taken as {int(name not in SITE_KEYS)} until the site file states it."
        )
        for name in fit.values
        if name not in fit.estimated
    ]
    repair, given = looks.repair_chance(), policy.repair_probability
    if given and not looks.repaired.any():
        repair = RepairChance(given.new, given.decay)
    position = looks.spells.position_id
    unseen = cohort.at_positions(position, looks.spells.stop_clock - looks.sound)
    return Inspected(
        hidden, fit, repair, looks, int(finds.sum()), cohort.at_positions(position, looks.age), unseen, tuple(notes)
    )
