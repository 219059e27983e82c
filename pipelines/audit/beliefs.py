"""What the site states about a cohort's lives. It is all of the site file that a fit may see: no cost is in it."""

import math
from collections.abc import Collection
from dataclasses import dataclass, fields, replace

import numpy as np

from estimation.booking.accounts import Defect

from ..site.cohort_settings import IN_UNITS_OF_AGE, LIFE_KEYS, Chance, CohortSettings, Curve
from .answers import Answers
from .listings import CohortTasks


@dataclass(frozen=True, kw_only=True)
class Beliefs:
    """Those above the gap are the site keys of the same names. Measures are spelt as in the cohort."""

    after_failure: str
    after_failure_by_mode: dict[str, str]
    planned_renewals: str
    first_life: str
    life_model: str
    age_factors: dict[str, float]
    own_rates: str
    shape: float | None
    borrow: bool
    covariates: list[str] | None
    measures: list[str] | None
    operating_conditions: list[str] | None
    bands: dict[str, list[float]]
    inspection_interval: float | None
    current_inspection_interval: float | None
    time_to_defect: Curve
    delay: Curve
    repair_probability: Chance | None
    paired_with: str | None
    hazard_rise_per_defect: float | None
    hazard_rise_per_failure: float | None
    failure_level: dict[str, float]
    new_level: dict[str, float]
    maintenance_level: dict[str, float]
    restore_decay: float | None
    restore_sd: float
    quantity: int | None

    stated_life: tuple[str, float] | None  # `scale`, `mean_life` or `b10_life`, and its value
    renewed_by_age: bool  # the site states today's interval
    is_protective: bool  # it must be available a stated share of the time, so its failures may be hidden
    ages_by_calendar: bool  # something is stated in calendar days, so no other clock may be chosen
    renewed_within_budget: bool  # the site's [renewal] covers it
    is_long_lived: bool  # whole assets are renewed by their size, as pipes are
    after_failure_is_a_default: bool  # it is stated for the whole site, and so may not hold of this part
    said_to_wear: bool  # by an answer
    defects: tuple[tuple[Defect, bool], ...]  # those that someone has answered for, and whether each is there
    listed_renewal: float | None = None  # the usual interval of its tasks of that kind
    listed_inspection: float | None = None

    @classmethod
    def of(
        cls,
        settings: CohortSettings,
        set_by: dict[str, str],
        answers: Answers,
        renewed_within_budget: bool,
        ruled: Collection[str] = (),
    ) -> "Beliefs":
        """`ruled` has the keys that rules set at some of its positions."""
        keys = (field.name for field in fields(cls) if field.name in CohortSettings.model_fields)
        in_days = (key in ruled or getattr(settings, key) for key in (*IN_UNITS_OF_AGE, *LIFE_KEYS))
        return cls(
            **{key: getattr(settings, key) for key in keys},
            stated_life=settings.stated_life,
            renewed_by_age=settings.current_interval is not None,
            is_protective=settings.required_availability is not None,
            ages_by_calendar=any(in_days),
            renewed_within_budget=renewed_within_budget,
            is_long_lived=settings.preventive_cost_per_size is not None,
            after_failure_is_a_default=set_by.get("after_failure") == "defaults",
            said_to_wear=answers.wears_out,
            defects=tuple(sorted(answers.defects.items())),
        )

    @property
    def scale(self) -> float | None:
        """Of the stated life. With no stated shape, its failures are taken to come at a constant rate."""
        if self.stated_life is None:
            return None
        (key, value), power = self.stated_life, 1 / (self.shape or 1)
        return value / {"scale": 1.0, "mean_life": math.gamma(1 + power), "b10_life": (-math.log(0.9)) ** power}[key]

    def with_tasks(self, tasks: CohortTasks | None) -> "Beliefs":
        """Those of most of its positions."""
        if tasks is None:
            return self
        renewals, inspections = (each[np.isfinite(each)] for each in map(tasks.intervals, (False, True)))
        return replace(
            self,
            renewed_by_age=self.renewed_by_age or 2 * len(renewals) > len(tasks.listing),
            listed_renewal=float(np.median(renewals)) if len(renewals) else None,
            listed_inspection=float(np.median(inspections)) if len(inspections) else None,
        )

    def has_said(self, defect: Defect) -> bool:
        return defect in dict(self.defects) or (defect == Defect.SEVERAL_PARTS and self.quantity is not None)


@dataclass(frozen=True)
class EarlierChoices:
    """Where the records leave the form of a fit nearly open, that of the last run's fit stays."""

    repair_lean: float = 0.0  # for a part that wore out: -1 if a failure was taken to renew it, and 1 if not
    wore_out: bool = False
    had_season: bool = False
