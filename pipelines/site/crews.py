"""The site file's [planning] and [[crew]] sections."""

from typing import Annotated

from pydantic import Field

from .bounds import Count, Positive
from .tables import fold
from .toml_file import Section


class Planning(Section):
    standard_intervals: dict[str, Annotated[list[Positive], Field(min_length=1, max_length=60)]] = {}
    weeks: Annotated[Count, Field(le=156)] = 26
    time_limit_seconds: Positive = 60

    def cycles(self, unit: str) -> list[float]:
        """In order, however the site file spells the unit."""
        return sorted(
            {each for name, listed in self.standard_intervals.items() if fold(name) == fold(unit) for each in listed}
        )


class Crew(Section):
    name: str = Field(min_length=1)
    hours_per_week: Annotated[Positive, Field(ge=0.1, le=1e7)]
