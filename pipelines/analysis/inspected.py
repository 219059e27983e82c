"""From inspections, defects and hidden failures to a model of a cohort that is looked after by inspecting it."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from estimation.arrays import Floats, NotIdentifiable
from estimation.inspection import NamedFit, RepairChance, fit_named
from estimation.life.distributions import Life
from estimation.life.fits import log_interval
from estimation.life.tabulated import Tabulated
from optimization.inspection import InspectionRates, delay_time_rates, failure_finding_rates
from pipelines.analysis.belief import Belief, Estimate
from pipelines.analysis.case import Notes, Study
from pipelines.analysis.cohort import Cohort
from pipelines.analysis.looks import FINDS, Looks, Stresses, looks_of

FEWEST_FINDS = 5
_SITE_KEYS = {"defect_factor": "hazard_rise_per_defect", "failure_factor": "hazard_rise_per_failure"}


@dataclass(frozen=True)
class Inspected:
    """`hidden` parts fail unseen; the others show a defect first. Arrays are over the positions in service."""

    hidden: bool
    fit: NamedFit
    repair: RepairChance
    looks: Looks
    finds: int
    age: Floats
    unseen: Floats  # the age gone by since it was last known sound
    notes: tuple[str, ...]

    @property
    def model(self) -> str:
        return "weibull (interval-censored)" if self.hidden else "delay-time"

    def rates(self, intervals: Floats, discount_rate: float, fit: NamedFit | None = None) -> InspectionRates:
        fit = fit or self.fit
        if self.hidden:
            return failure_finding_rates(fit.weibull(), intervals, discount_rate)
        return delay_time_rates(fit.weibull("time_to_defect."), fit.weibull("delay."), intervals, discount_rate)

    def survival(self, sound_at: Floats, ahead: Floats) -> Floats:
        """The chance that a part which was sound at that age has not failed `ahead` later."""
        if self.hidden:
            return 1 - self.fit.weibull().failure_probability(sound_at, ahead)
        onset, delay, shares = (
            self.fit.weibull("time_to_defect."),
            self.fit.weibull("delay."),
            np.linspace(0, 1, 41) ** 2,
        )
        delays = ahead[:, None] * shares
        begun = onset.failure_probability(sound_at[:, None], ahead[:, None] - delays)
        return 1 + np.sum(np.diff(begun) * (1 - delay.survival((delays[:, 1:] + delays[:, :-1]) / 2)), axis=1)

    def life(self) -> Life:
        if self.hidden:
            return self.fit.weibull()
        ages = np.geomspace(1e-3, 1, 150) * sum(
            self.fit.weibull(part).age_at(10.0) for part in ("time_to_defect.", "delay.")
        )
        return Tabulated.of(ages, -np.log(self.survival(0 * ages, ages).clip(1e-12)))

    def estimates(self) -> Iterator[Estimate]:
        for name, value in self.fit.values.items():
            error = self.fit.relative_error(name)
            numbers = np.array([value, *(log_interval(value, value * error) if error > 0 else ())])
            yield Estimate(self.model, _SITE_KEYS.get(name, name), *(numbers - (name in _SITE_KEYS)))
        if self.repair.new:
            yield from (Estimate(self.model, f"repair_probability.{name}", x) for name, x in vars(self.repair).items())


def study_inspections(cohort: Cohort, belief: Belief, hidden: bool) -> Study | None:
    kind = cohort.spells.kind
    found = int(np.sum(kind == ("hidden_failure" if hidden else "defect")))
    required = cohort.policy.required_availability is not None and not np.any(kind == "failure")
    if hidden != (np.sum(kind == "hidden_failure") > np.sum(kind == "failure") or required) or not (found or required):
        return None
    try:
        model = fit_inspected(cohort, hidden)
    except NotIdentifiable as reason:
        said = f"No inspection interval can be given: {reason.why}; state it in wearplan.toml."
        if not hidden:
            return Study(notes=[(True, said)])
        # The day that a failure was found is not the day that it happened, so the plain lives are no use either.
        return Study(
            reason,
            alone=True,
            columns={"strategy": "not_enough_data", "evidence": "none", "reason": said, "next_action": "none"},
        )
    strong = model.finds >= 30 and not model.notes
    fitted = belief.rebased(model.model, model.life(), max(model.finds, 3), strong)
    fitted = dataclasses.replace(fitted, wears_out=fitted.shape > 1.1)
    later = model.survival(model.age - model.unseen, model.unseen + cohort.horizon)
    # A hidden part may be down already; any other is known to have lasted until now.
    risk = 1 - later / (1 if hidden else np.maximum(model.survival(model.age - model.unseen, model.unseen), 1e-12))
    notes: Notes = [(True, note) for note in model.notes]
    columns = {"age": model.age, "failure_probability": risk.clip(0, 1)}
    return Study(
        model, fitted, float(np.nan_to_num(1 / model.looks.gap)), tuple(model.estimates()), notes, columns, alone=hidden
    )


def fit_inspected(cohort: Cohort, hidden: bool, stresses: Stresses | None = None) -> Inspected:
    """What the records leave open comes from the site file. A shape that is in neither is taken as 1, and said so."""
    policy, looks = cohort.policy, looks_of(cohort, stresses)
    if np.isnan(looks.gap) and np.isin(looks.spells.kind, FINDS).any():
        raise NotIdentifiable("no clean inspections are on record, so current_inspection_interval is unknown")
    finds = np.isin(looks.spells.kind, FINDS)
    use = looks.known if np.sum(finds & looks.known) >= finds.sum() / 3 else np.ones_like(finds)
    if hidden:
        stated = {"shape": policy.shape, "scale": policy.scale}
        rises = {name: getattr(policy, key) for name, key in _SITE_KEYS.items() if stresses is not None}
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
            rows.log_likelihood, rows.first_guess() | {name: 1.1 for name in _SITE_KEYS if name in stated}, fallback
        )
    else:
        fit = NamedFit(fallback, (), np.zeros((0, 0)), np.nan)
    notes = [
        f"The records do not settle {_SITE_KEYS.get(name, name)}; "
        + (
            "the site file's is used."
            if stated[name]
            else f"it is taken as {int(name not in _SITE_KEYS)} until the site file states it."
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
