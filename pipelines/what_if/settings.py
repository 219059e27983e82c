"""The site's settings, with some keys set otherwise."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import InputError, suggestion
from ..site.cohort_settings import CohortSettings
from ..site.rules import Rule, WrittenIn
from ..site.settings import Settings
from ..site.tables import fold
from ..site.toml_file import validated

_WHERE = Path("what-if")
_NAMED_BY = ("name", "system_id", "asset_id")  # the keys by which one of several sections is known


@dataclass(frozen=True)
class Selection:
    cohorts: frozenset[tuple[str, str]]  # each a class and a component
    is_all: bool

    @property
    def classes(self) -> list[str]:
        return sorted({asset_class for asset_class, _ in self.cohorts})


def changed_settings(
    document: Mapping[str, Any], sheet_rules: Sequence[Rule], changes: Mapping[str, Any], selection: Selection
) -> Settings:
    """A cohort key holds for the selection, over all that the site file says. Any other is set where it stands."""
    if not isinstance(changes, Mapping):
        raise InputError(f'{_WHERE}: the settings must be a dict, such as {{"failure_cost": 9000}}.')
    changed = copy.deepcopy(dict(document))
    of_cohorts: dict[str, Any] = {}
    for path, value in _leaves(changes):
        if path[0] in CohortSettings.model_fields:
            _put(of_cohorts, path, value, keeps_none=True)
        elif path[0] == "source":
            raise InputError(f"{_WHERE}: a [[source]] says how files are read. Change wearplan.toml, and run.")
        elif path[0] in Settings.model_fields:
            _put(changed, path, value, keeps_none=False)
        else:
            keys = [*CohortSettings.model_fields, *Settings.model_fields]
            raise InputError(f"{_WHERE}: unknown key {path[0]}. {suggestion(path[0], keys)}")

    validated(CohortSettings, of_cohorts, _WHERE)
    settings = validated(Settings, changed, _WHERE).with_rules(sheet_rules)
    if not of_cohorts:
        return settings
    sections = [_section(settings, name, of_cohorts) for name in sorted(selection.cohorts)]
    checked = validated(Settings, changed | {"cohort": sections}, _WHERE).cohort
    return settings.with_rules([Rule(section, 0, WrittenIn.WHAT_IF) for section in checked])


def _leaves(changes: Mapping[str, Any], above: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], Any]]:
    """Dotted keys and nested dicts come to the same. The name of a measure or a service may have dots of its own."""
    for key, value in changes.items():
        path = (*above, str(key)) if _is_a_dict_key(above) else (*above, *_split(str(key)))
        if isinstance(value, Mapping) and value:
            yield from _leaves(value, path)
        else:
            yield path, value.item() if isinstance(value, np.generic) else value


def _split(key: str) -> list[str]:
    parts = [part.strip() for part in key.split(".")]
    for place in range(1, len(parts)):
        if _is_a_dict_key(tuple(parts[:place])):
            return [*parts[:place], ".".join(parts[place:])]
    return parts


def _is_a_dict_key(above: tuple[str, ...]) -> bool:
    field = CohortSettings.model_fields.get(above[-1]) if above else None
    return field is not None and "dict[" in str(field.annotation)


def _put(document: dict[str, Any], path: tuple[str, ...], value: Any, keeps_none: bool) -> None:
    """None takes a key away."""
    node, rest = document, list(path)
    while len(rest) > 1:
        key = rest.pop(0)
        inner = node.get(key)
        if isinstance(inner, list) and all(isinstance(each, dict) for each in inner):
            node = _one_of(inner, key, rest)
        elif key in ("cohort", "plan", "crew", "system") and node is document and not keeps_none:
            raise InputError(f"{_WHERE}: the site file has no [[{key}]] to change.")
        else:
            node[key] = inner if isinstance(inner, dict) else {}
            node = node[key]
    if value is None and not keeps_none:
        node.pop(rest[0], None)
    else:
        node[rest[0]] = value


def _one_of(sections: list[dict[str, Any]], key: str, rest: list[str]) -> dict[str, Any]:
    """By the name or the number that `rest` begins with, which is taken off it. An only one needs neither."""
    by_name = {str(number): section for number, section in enumerate(sections, 1)}
    by_name |= {section[name]: section for section in sections for name in _NAMED_BY if section.get(name)}
    named = next((section for name, section in by_name.items() if fold(name) == fold(rest[0])), None)
    if named is not None and len(rest) > 1:
        rest.pop(0)
        return named
    if len(sections) == 1:
        return sections[0]
    raise InputError(
        f"{_WHERE}: say which [[{key}]] is meant, as in {key}.1.{rest[-1]}. {suggestion(rest[0], by_name)}"
    )


def _section(settings: Settings, name: tuple[str, str], values: dict[str, Any]) -> dict[str, Any]:
    """Of a table, the entries that are not set stay."""
    stated = settings.policy(*name)[0].model_dump(include=set(values), exclude_none=True)
    merged = {
        key: stated[key] | value if isinstance(value, dict) and isinstance(stated.get(key), dict) else value
        for key, value in values.items()
    }
    return {"asset_class": name[0], "component": name[1], **merged}
