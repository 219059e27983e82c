"""Which measures a cohort has in common, and what the site file says of each."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from estimation.arrays import Bools

from ..site.cohort_settings import CohortSettings
from ..site.settings import Settings
from ..site.tables import fold
from .cohort import Readings
from .stated import MEASURE_KEYS

_MOST_PER_OWN = 20  # the cohort's common measures, for each that one of its positions has on average
_MOST_NAMED = 20  # scarce measures that count as common because the site file names them


class Naming:
    """The site file's settings for measures, by folded name. A cohort takes only its own, however many there are."""

    def __init__(self, settings: Settings) -> None:
        stated = [getattr(section, key) for section in settings.sections for key in MEASURE_KEYS]
        # A cohort's settings hold its sections' own lists and tables, which are so known by their identity.
        self._folded = {id(setting): _by_folded_name(setting) for setting in stated if setting}

    def own_settings(
        self, settings: CohortSettings, measures: Sequence[str], tags: Mapping[str, Sequence[str]]
    ) -> CohortSettings:
        """The settings with only these measures, spelt as here. What they say of a tag holds for its measure."""
        changes: dict[str, Any] = {}
        for key in MEASURE_KEYS:
            if not (setting := getattr(settings, key)):
                continue
            stated = self._folded[id(setting)]
            own = {}
            for measure in measures:
                for name in map(fold, (measure, *tags.get(measure, ()))):
                    if name in stated:
                        own[measure] = stated[name]
                        break
            changes[key] = list(own) if isinstance(setting, list) else own
        return settings.model_copy(update=changes) if changes else settings


def _by_folded_name(setting: dict[str, Any] | list[str]) -> dict[str, Any]:
    """Of two spellings of a name, the first counts."""
    values = setting if isinstance(setting, dict) else dict.fromkeys(setting)
    return {fold(name): value for name, value in reversed(values.items())}


def are_common(readings: Readings, measures: Sequence[str], settings: CohortSettings) -> Bools:
    """Which measures get a column in the cohort's table of visits. The others are scarce.

    Those that the most positions have come first, for as long as the table of positions by measures is a twentieth
    full. So its size is in proportion to the readings. Measures that equally many have go or stay together.
    """
    common = np.ones(len(measures), bool)
    if len(measures) <= _MOST_PER_OWN:
        return common
    pairs = np.unique(readings.position_id.astype(np.int64) * len(measures) + readings.measure)
    position, measure = np.divmod(pairs, len(measures))
    room = _MOST_PER_OWN * len(pairs) // len(np.unique(position))
    if len(measures) <= room:
        return common
    holders = np.bincount(measure, minlength=len(measures))
    common = holders > np.sort(holders)[::-1][room]
    stated = {name for key in MEASURE_KEYS for name in getattr(settings, key) or ()}
    named = ~common & np.array([name in stated for name in measures])
    return common | named if named.sum() <= _MOST_NAMED else common
