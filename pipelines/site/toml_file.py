"""Read a TOML file into a typed model, and turn any fault into one message that names its key."""

import tomllib
import typing
from pathlib import Path
from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from ..errors import InputError, suggestion

Positive = Annotated[float, Field(gt=0, strict=True)]
NotNegative = Annotated[float, Field(ge=0, strict=True)]
Fraction = Annotated[float, Field(ge=0, le=1, strict=True)]
Count = Annotated[int, Field(ge=1, strict=True)]


class Section(BaseModel):
    """A TOML table in which an unknown key is an error."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)


S = TypeVar("S", bound=Section)
_TOO_DEEP = "its brackets or dotted keys nest far deeper than any setting. Remove them."


def read_toml(path: Path) -> dict[str, Any]:
    try:
        data = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path.") from error
    try:
        return tomllib.loads(data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig"))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path} line {line}: the text is not UTF-8. Save the file again as UTF-8.") from error
    except RecursionError:
        raise InputError(f"{path}: {_TOO_DEEP}") from None
    except ValueError as error:  # bad TOML, or a number with thousands of digits
        raise InputError(
            f"{path}: {error}. Put text in quotes (single quotes if it has a backslash), and give each key once."
        ) from error


def validated(model: type[S], data: dict[str, Any], path: Path) -> S:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        faults = error.errors()
        fault = next((fault for fault in faults if fault["type"] == "extra_forbidden"), faults[0])
        try:
            described = _describe(model, fault)
        except RecursionError:
            described = _TOO_DEEP
        raise InputError(f"{path}: {described}") from error


def _describe(model: type[Section], fault: Any) -> str:
    location = [part for part in fault["loc"] if part != "[key]"]
    place = "".join(f" #{part + 1}" if isinstance(part, int) else f".{part}" for part in location).lstrip(".")
    if fault["type"] == "extra_forbidden":
        return f"unknown key {place}. {suggestion(str(location[-1]), _keys_at(model, location[:-1]))}"
    if fault["type"] == "missing":
        return f"{place} is missing. Add it."
    if fault["type"] == "value_error":
        return f"{place + ': ' if place else ''}{fault['ctx']['error']}"
    message = fault["msg"].replace("Input should be", "It must be")
    if fault["type"] in ("less_than_equal", "greater_than_equal"):
        (bound,) = fault["ctx"].values()
        message = f"It must be at {'most' if 'le' in fault['ctx'] else 'least'} {bound:,.10g}"
        message = "It must be greater than 0" if 0 < bound < 0.01 and fault["input"] <= 0 else message
    if fault["type"] == "list_type":
        message = f"It must be a list: write [[{location[-1]}]] with two brackets for a section, or [...] for values"
    return f"{place} is {fault['input']!r}. {message}."


def _keys_at(model: type[Section], location: list[Any]) -> list[str]:
    for part in location:
        if part in model.model_fields:
            model = _section_in(model.model_fields[part].annotation) or model
    return list(model.model_fields)


def _section_in(annotation: Any) -> type[Section] | None:
    if isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_section_in, typing.get_args(annotation))), None)
