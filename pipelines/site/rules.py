"""Rules: each [[cohort]], and each row of the table `cohorts`. Of two that set one key, the stronger counts."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum, auto
from functools import cached_property
from typing import Any

from .cohort_settings import LIFE_KEYS, SAFETY_KEYS, CohortSection
from .tables import fold

ASSET_ID = fold("asset_id")
CONSEQUENCE = "consequence"
CONSEQUENCES = ("none", "production", "environment", "safety")  # the gravest last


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

    @cached_property
    def selectors(self) -> frozenset[str]:
        """The columns that it goes by."""
        section = self.section
        named = {"asset_class": section.asset_class, "component": section.component}
        return frozenset(map(fold, (*section.where, *(name for name, value in named.items() if value is not None))))

    def is_exception_to(self, other: "Rule") -> bool:
        """At a position that both hold for: it goes by all that the other does, and by more."""
        if WrittenIn.WHAT_IF in (self.origin, other.origin):
            return self.origin > other.origin
        own, others = (_implied(rule.selectors, self.selectors | other.selectors) for rule in (self, other))
        return own > others or (own == others and self.origin > other.origin)

    @property
    def gravity(self) -> int:
        return CONSEQUENCES.index(self.section.consequence)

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


@dataclass(frozen=True)
class Tie:
    """Two rules give a key different values at one position, and neither is meant as an exception to the other."""

    key: str
    loser: Rule
    winner: Rule


def between(key: str, earlier: Rule, later: Rule) -> Tie | None:
    """Of two of one rank. In the site file, rules for whole cohorts go by their order."""
    one, other = getattr(earlier.section, key), getattr(later.section, key)
    if earlier.rank != later.rank or one == other:
        return None
    goes_by_order = earlier.origin != WrittenIn.SHEET and not earlier.section.where
    if goes_by_order and fold(earlier.selection) != fold(later.selection):
        return None
    if earlier.origin == later.origin and not goes_by_order and _is_stricter(key, one, other):
        return Tie(key, loser=later, winner=earlier)
    return Tie(key, loser=earlier, winner=later)


def _is_stricter(key: str, one: Any, other: Any) -> bool:
    if key not in (*SAFETY_KEYS, *LIFE_KEYS) or not (isinstance(one, float) and isinstance(other, float)):
        return False
    return one > other if key == "required_availability" else one < other


def gravest(rules: Sequence[Rule]) -> tuple[Rule, list[Tie]]:
    """Of those that give one position a consequence, weakest first. Only an exception to a rule can lighten it."""
    standing = [rule for rule in rules if not any(other.is_exception_to(rule) for other in rules)]
    winner = max(reversed(standing), key=lambda rule: rule.gravity)
    ties = [
        Tie(CONSEQUENCE, rule, winner)
        for rule in rules
        if rule.gravity != winner.gravity and winner.origin != WrittenIn.WHAT_IF
        if rule.selectors == winner.selectors or (rule in standing and rule.rank >= winner.rank)
    ]
    return winner, ties


def counting(rules: Sequence[Rule]) -> tuple[dict[str, Rule], list[Tie]]:
    """Of those for one whole cohort, weakest first: the one that counts for each key."""
    set_by: dict[str, Rule] = {}
    ties = []
    for rule in rules:
        for key in sorted(rule.section.stated_keys - {CONSEQUENCE}):
            tie = between(key, set_by[key], rule) if key in set_by else None
            if tie:
                ties.append(tie)
            if key in LIFE_KEYS:
                set_by = {other: own for other, own in set_by.items() if other not in LIFE_KEYS}
            set_by[key] = tie.winner if tie else rule
    if with_consequence := [rule for rule in rules if rule.section.consequence]:
        set_by[CONSEQUENCE], of_consequence = gravest(with_consequence)
        ties += of_consequence
    return set_by, ties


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


def _implied(selectors: frozenset[str], among: frozenset[str]) -> frozenset[str]:
    """To name an asset is to name its class and all else in the asset list, but not one of its components."""
    return selectors | (among - {fold("component")}) if ASSET_ID in selectors else selectors


def _folded(name: str | None) -> str | None:
    return None if name is None else fold(name)
