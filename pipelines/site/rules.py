"""Rules: each [[cohort]], and each row of the table `cohorts`. Of two that set one key, the stronger counts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from enum import IntEnum, auto
from functools import cached_property

from .cohort_settings import SAFETY_KEYS, CohortSection
from .tables import fold

ASSET_ID = fold("asset_id")


class WrittenIn(IntEnum):
    """The later wins a tie."""

    SHEET = auto()
    SITE_FILE = auto()
    WHAT_IF = auto()


@dataclass(frozen=True, eq=False)
class Rule:
    section: CohortSection
    row: int  # its line in a sheet, or its number among the [[cohort]] sections
    origin: WrittenIn = WrittenIn.SITE_FILE
    file: str = ""  # of a sheet
    load_id: int | None = None

    @cached_property
    def rank(self) -> tuple[bool, bool, bool, int]:
        """One that names assets beats one that goes by another column, and that beats one for a whole cohort."""
        section = self.section
        selectors = (section.asset_class is not None) + (section.component is not None) + len(section.where)
        return self.origin == WrittenIn.WHAT_IF, ASSET_ID in map(fold, section.where), bool(section.where), selectors

    @property
    def name(self) -> str:
        return f"{self.file} line {self.row}" if self.file else f"[[cohort]] #{self.row}"

    @property
    def selection(self) -> str:
        section = self.section
        by_column = (
            f"{name} = {' or '.join(value or 'empty' for value in values)}" for name, values in section.where.items()
        )
        return ", ".join((section.asset_class or "any class", section.component or "any", *by_column))

    @property
    def guards(self) -> bool:
        """Whether advice that was made without it could be unsafe."""
        return bool(self.section.stated_keys.intersection(SAFETY_KEYS))


class RuleBook:
    """Weakest first. Of two of one rank, the site file's is the stronger, and then the later."""

    def __init__(self, rules: Iterable[Rule]) -> None:
        self._rules = sorted(rules, key=lambda rule: (rule.rank, rule.origin))
        self._for_cohorts: dict[tuple[str | None, str | None], list[int]] = defaultdict(list)
        for number, rule in enumerate(self._rules):
            section = rule.section
            if not section.where:
                self._for_cohorts[_folded(section.asset_class), _folded(section.component)].append(number)

    def __iter__(self) -> Iterator[Rule]:
        return iter(self._rules)

    def __getitem__(self, number: int) -> Rule:
        return self._rules[number]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RuleBook) and [rule.section for rule in self] == [rule.section for rule in other]

    def of_cohort(self, asset_class: str, component: str) -> list[Rule]:
        """Those that hold for all its positions."""
        names = ((one, other) for one in (None, fold(asset_class)) for other in (None, fold(component)))
        return [self[number] for number in sorted(n for name in names for n in self._for_cohorts.get(name, ()))]

    @cached_property
    def columns(self) -> set[str]:
        """Those of the asset list that any goes by, folded."""
        return {fold(name) for rule in self for name in rule.section.where}


def _folded(name: str | None) -> str | None:
    return None if name is None else fold(name)
