"""What the site states of a cohort's positions: by its defaults, by its rules and by its answers."""

from dataclasses import dataclass, field, replace

import numpy as np

from estimation.arrays import Bools, Floats, Ints, Texts, or_else

from ..site.cohort_settings import CohortSettings
from ..site.rules import CONSEQUENCES, RuleBook
from ..warehouse.tags import LEVEL_KEYS
from .listings import CohortTasks, Listing
from .matching import NO_RULE

MEASURE_KEYS = (*LEVEL_KEYS, "measures", "operating_conditions")
# These may differ at every position at no cost in time. Positions that differ in any other key are priced apart.
_BY_POSITION = (
    "preventive_cost",
    "failure_cost",
    "downtime_cost_per_hour",
    "planned_downtime_cost_per_hour",
    "preventive_downtime_hours",
    "failure_downtime_hours",
    "max_interval",
    "max_failure_probability",
    "consequence",
    "units_needed",
)


@dataclass(frozen=True)
class Stated:
    """Some of a cohort's positions, and their settings. What a rule gives `by_position` is not in those."""

    where: Bools
    settings: CohortSettings
    set_by: dict[str, str]  # for each key that is set: "cohort", "defaults", "answer" or "task"
    listing: Listing | None = None  # what the list of tasks says of them


@dataclass(frozen=True, kw_only=True)
class Statements:
    """Of all of a cohort's positions in service."""

    groups: tuple[Stated, ...]  # each position is in exactly one, and the first has the most
    by_position: dict[str, Floats] = field(default_factory=dict)  # NaN where no rule sets it
    rules: dict[str, Ints] = field(default_factory=dict)  # as `Matched.by_cohort`

    @classmethod
    def of(
        cls, size: int, settings: CohortSettings, set_by: dict[str, str], matched: dict[str, Ints], rules: RuleBook
    ) -> "Statements":
        """`settings` are those of the whole cohort."""
        whole = Stated(np.ones(size, bool), _without_measures(settings), set_by)
        by_position, apart = {}, {}
        for key, numbers in matched.items():
            used, index = np.unique(numbers, return_inverse=True)
            values = [None if number == NO_RULE else getattr(rules[number].section, key) for number in used.tolist()]
            if key in _BY_POSITION:
                by_position[key] = np.array([_as_number(value) for value in values])[index]
            else:  # of the rules that say the same, the first stands for all
                apart[key] = used[[values.index(value) for value in values]][index]
        return cls(groups=_groups(whole, apart, rules), by_position=by_position, rules=matched)

    def with_tasks(self, tasks: CohortTasks | None) -> "Statements":
        """Positions whose tasks differ are then priced apart too."""
        if tasks is None:
            return self
        groups = [
            _as_listed(replace(group, where=where), listing)
            for group in self.groups
            for number, listing in enumerate(tasks.listings)
            if (where := group.where & (tasks.listing == number)).any()
        ]
        return replace(self, groups=tuple(sorted(groups, key=lambda group: -group.where.sum())))

    def by_rule(self, key: str) -> Floats:
        """NaN where no rule for some of the positions sets it."""
        return self.by_position.get(key, np.full(len(self.groups[0].where), np.nan))

    def number(self, key: str) -> Floats:
        """At each position, for a key that may differ at each. NaN where it is not stated."""
        usual, *others = self.groups
        values = np.full(len(usual.where), _as_number(getattr(usual.settings, key)), float)
        for group in others:
            values[group.where] = _as_number(getattr(group.settings, key))
        return or_else(self.by_position[key], values) if key in self.by_position else values

    @property
    def consequence(self) -> Texts:
        return np.array([*CONSEQUENCES, None], object)[or_else(self.number("consequence"), -1).astype(int)]

    @property
    def is_safety_matter(self) -> Bools:
        """Where a failure harms people or the environment."""
        return self.number("consequence") >= CONSEQUENCES.index("environment")


def _as_listed(group: Stated, listing: Listing) -> Stated:
    """A task's own figures go before the defaults, and a rule's before those."""
    said = {
        "preventive_hours": listing.renewal_hours,
        "inspection_hours": listing.inspection_hours,
        "inspection_cost": listing.inspection_cost,
    }
    own: dict[str, float | str] = {key: value for key, value in said.items() if np.isfinite(value)}
    own = {key: value for key, value in own.items() if group.set_by.get(key) != "cohort"}
    own |= {"crew": listing.crew} if listing.crew else {}
    set_by = group.set_by | dict.fromkeys(own, "task")
    return replace(group, settings=group.settings.model_copy(update=own), set_by=set_by, listing=listing)


def _without_measures(settings: CohortSettings) -> CohortSettings:
    """Only a fit needs what is said of measures, and with a tag for each asset that is bulky."""
    return settings.model_copy(update={key: CohortSettings.model_fields[key].default for key in MEASURE_KEYS})


def _as_number(value: float | str | None) -> float:
    return np.nan if value is None else CONSEQUENCES.index(value) if isinstance(value, str) else value


def _groups(whole: Stated, matched: dict[str, Ints], rules: RuleBook) -> tuple[Stated, ...]:
    if not matched:
        return (whole,)
    distinct, index = np.unique(np.column_stack(list(matched.values())), axis=0, return_inverse=True)
    groups = []
    for place, numbers in enumerate(distinct.tolist()):
        stated = zip(matched, numbers, strict=True)
        own = {key: getattr(rules[number].section, key) for key, number in stated if number != NO_RULE}
        set_by = whole.set_by | dict.fromkeys(own, "cohort")
        groups.append(Stated(index.ravel() == place, whole.settings.model_copy(update=own), set_by))
    return tuple(sorted(groups, key=lambda group: -group.where.sum()))
