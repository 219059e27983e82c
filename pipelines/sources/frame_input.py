"""Records and settings that are given as Python values, and not as a site's files."""

import tempfile
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb
import numpy as np
import pandas as pd

from ..errors import InputError, Place
from ..progress import Progress
from ..site import SITE_FILE, Site
from ..site.cohort_settings import CohortSettings
from ..site.settings import Settings, Source
from ..site.tables import DATED
from ..site.toml_file import validated
from . import frames, loads
from .loader import Loaded
from .rules import rules_of

_SETTINGS = "settings"


@dataclass(frozen=True)
class _FramePlace(Place):
    label: str | None = None  # of the row in the index, where that is not its position

    def __str__(self) -> str:
        text = self.table
        if self.row is not None:
            text += f" row {self.row}"
        if self.label is not None:
            text += f" (index {self.label})"
        if self.column is not None:
            text += f', column "{self.column}"'
        return text


class FrameInput:
    """DataFrames by their table's name, and settings as the site file would hold them. Neither is changed."""

    def __init__(self, tables: Mapping[str, pd.DataFrame | None], settings: Mapping[str, Any] | None) -> None:
        self._frames = _checked_frames(tables)
        self.settings = _checked_settings({} if settings is None else settings)
        may_state_a_life = "cohorts" in self._frames or any(each.stated_life for each in self.settings.sections)
        if not (self._frames.keys() & {*DATED, "pm_tasks"} or ("assets" in self._frames and may_state_a_life)):
            raise InputError("There are no records. Give work_orders, or readings.")

    def load(self, db: duckdb.DuckDBPyConnection, progress: Progress) -> Loaded:
        """Put each frame into an empty warehouse. One that cannot be read stops the run: there is no earlier one."""
        loaded = Loaded()
        here = Site(Path(), self.settings)  # a lookup file is found from the working folder
        with tempfile.TemporaryDirectory(prefix="wearplan-") as scratch:
            for table, frame in self._frames.items():
                progress(f"Reading {table}")
                rules = [rules_of(db, here, source, Path(scratch)) for source in self._sources(table)]
                for each in rules:
                    loads.store_frame(db, frames.read(db, frame, each.source), each)
                    loaded.in_force.add(each.fingerprint)
                loaded.new.append(table)
        loaded.unmatched.extend(source.files for source in self.settings.source if source.table not in self._frames)
        return loaded

    def locate(self, place: Place) -> Place:
        """A place in terms of the caller's own arguments."""
        if place.table == SITE_FILE:
            return Place(_SETTINGS)
        if place.table not in self._frames:
            return place
        if place.row is None or place.row == frames.HEADER_LINE:
            return _FramePlace(place.table, column=self._header(place))
        label = str(self._frames[place.table].index[[place.row]].tolist()[0])
        return _FramePlace(place.table, place.row, self._header(place), None if label == str(place.row) else label)

    def _header(self, place: Place) -> str | None:
        for source in self._sources(place.table):
            if place.column in source.columns:
                return ", ".join(source.columns[place.column])
        return place.column

    def _sources(self, table: str) -> list[Source]:
        """Several may read one frame, as they may one file."""
        sources = [source for source in self.settings.source if source.table == table]
        patterns = sorted({source.files for source in sources})
        if len(patterns) > 1:
            raise InputError(
                f'{table} is one DataFrame, but its sources name both "{patterns[0]}" and "{patterns[1]}". '
                "Join the two into one DataFrame with the same columns, and keep one source.",
                Place(_SETTINGS),
            )
        return sources or [Source(files=table, table=table)]


def _checked_frames(tables: Mapping[str, pd.DataFrame | None]) -> dict[str, pd.DataFrame]:
    given = {name: frame for name, frame in tables.items() if frame is not None}
    for name, frame in given.items():
        if not isinstance(frame, pd.DataFrame):
            raise InputError(
                f"it must be a pandas DataFrame, and is of type {type(frame).__module__}.{type(frame).__name__}. "
                "Convert it first; or for files, use wearplan.Site.",
                Place(name),
            )
    return given


def _checked_settings(settings: Mapping[str, Any]) -> Settings:
    if not isinstance(settings, Mapping):
        raise InputError(
            f"it must be a dict, and is of type {type(settings).__name__}. Read a site file with tomllib.load first.",
            Place(_SETTINGS),
        )
    data = _as_toml_would_hold(settings)
    misplaced = [key for key in data if key in CohortSettings.model_fields and key not in Settings.model_fields]
    if misplaced:
        key = misplaced[0]
        raise InputError(
            f'{key} is a setting of cohorts. For all of them, write {{"defaults": {{"{key}": ...}}}}.', Place(_SETTINGS)
        )
    sources = data.get("source")
    for source in sources if isinstance(sources, list) else ():
        if isinstance(source, dict):
            source.setdefault("files", str(source.get("table") or "no table"))
    return validated(Settings, data, Path(_SETTINGS))


def _as_toml_would_hold(value: Any) -> Any:
    """A copy in plain types, in which a key that is None is not set."""
    if isinstance(value, Mapping):
        return {key: _as_toml_would_hold(each) for key, each in value.items() if each is not None}
    if isinstance(value, list | tuple | np.ndarray | pd.Series | pd.Index):
        return [_as_toml_would_hold(each) for each in value]
    if isinstance(value, np.datetime64):
        return pd.Timestamp(value)
    if isinstance(value, np.generic):
        return value.item()
    return value
