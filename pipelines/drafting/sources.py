"""A drafted [[source]], and the parts of it that every table has."""

import itertools
import re
from collections import Counter
from dataclasses import dataclass, field

from ..site.tables import fold
from ..sources import moments
from ..sources.numbers import read_number
from .columns import Column
from .headers import says
from .roles import Choice
from .survey import Setting, Survey


@dataclass(eq=False)
class Draft:
    """A source that is not `used` is written as a comment, with `why_not`."""

    survey: Survey
    table: str
    columns: dict[str, list[Column]] = field(default_factory=dict)
    settings: dict[str, Setting] = field(default_factory=dict)
    codes: Counter[str] = field(default_factory=Counter)  # of the work type, as the run will see them
    meanings: dict[str, tuple[str, str]] = field(default_factory=dict)  # of codes that only this file explains, and how
    ticks: list[Column] = field(default_factory=list)  # in a list of tasks; a run finds them by their headers
    why_not: str = ""

    def map(self, role: str, *columns: Column, how: str = "", runner_up: Column | None = None) -> None:
        self.columns[role], names = list(columns), [column.header for column in columns]
        comment = f"GUESS{'.' if how.startswith('ASK') else ':'} {how}" if how else "GUESS"
        if runner_up:
            comment += f', or "{runner_up.header}"?' if how.startswith("ASK") else f'; or else "{runner_up.header}"'
        self.set(
            f"columns.{role}",
            names if names[1:] else names[0],
            "" if list(map(fold, names)) == [fold(role)] else comment,
        )

    def take(self, chosen: dict[str, Choice]) -> None:
        for role, choice in chosen.items():
            self.map(role, choice.column, runner_up=choice.runner_up)

    def drop(self, role: str) -> None:
        self.columns.pop(role, None)
        self.settings.pop(f"columns.{role}", None)

    def set(
        self, key: str, value: str | list[str] | dict[str, str | list[str]], comment: str = "", needed: bool = True
    ) -> None:
        self.settings[key] = Setting(key, value, comment, needed)

    def first(self, role: str) -> Column | None:
        return self.columns.get(role, [None])[0]  # type: ignore[list-item]

    @property
    def spare(self) -> list[Column]:
        taken = [column for columns in self.columns.values() for column in columns]
        return [column for column in self.survey.columns if column not in taken and column.filled]

    def finish(self) -> "Draft":
        """Add what the mapped columns need to be read."""
        if (asset := self.first("asset_id")) and asset.share(lambda value: re.fullmatch(r".+ \([^()]+\)", value)) == 1:
            self.set("extract.asset_id", r"\(([^()]+)\)$", "GUESS")
        if asset and asset.filled_down:
            self.set("fill_down", ["asset_id"], "GUESS: an empty cell means the one above")
        if (
            asset
            and fold(asset.header) == "assetnum"
            and (site := next((c for c in self.spare if fold(c.header) == "siteid" and c.distinct > 1), None))
        ):
            self.map("asset_id", site, asset, how="joined")
        for role in ("date", "installed", "retired", "next_due", "last_done"):
            if (column := self.first(role)) and column.dating and column.dating.setting:
                self.set(*column.dating.setting, f"GUESS. ASK: is that right? {column.dating.doubt}")
                break
        amounts = [c for role in ("cost", "downtime_hours", "value", "hours") for c in self.columns.get(role, ())]
        amounts += self.spare if self.table == "readings" else []
        readings = [(value, read_number(value)) for column in amounts if column.is_number for value in column.tried]
        doubtful = next((value for value, reading in readings if reading.ambiguous), None)
        if doubtful and self.survey.delimiter != "," and not any(reading.mark for _, reading in readings):
            mark = "," if "," in doubtful or self.survey.delimiter == ";" else "."
            self.set("decimal", mark, f'GUESS. ASK: is that the decimal mark in "{doubtful}"?')
        return self


def date_in_parts(survey: Survey) -> list[Column]:
    """A year, a month and a day that stand together; or a year and a month; or a year whose header says so."""
    parts = [column for column in survey.columns if column.part and column.fullness > 0.5]
    for size in (3, 2):
        sets = [list(each) for each in itertools.combinations(parts[:12], size)]
        for each in sorted(sets, key=lambda each: survey.columns.index(each[-1]) - survey.columns.index(each[0])):
            together = survey.columns.index(each[-1]) - survey.columns.index(each[0]) == size - 1
            named = any(says(column.header, r"mon|\bmes|mois") for column in each)
            full = any(column.part == "month" and column.distinct > 9 for column in each)
            if (named or (together and (size == 3 or full))) and (
                order := moments.parts_in_order([c.header for c in each], [c.tried for c in each])
            ):
                return [each[i] for i in order]
    return [c for c in parts if c.part == "year" and not says(c.header, "instal|built|constru|model|manufact")][:1]
