"""Progress goes to standard error, and results to standard output."""

import json
import logging
import math
import sys
from typing import Any


def progress(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def show_logged(level: int, message: str) -> None:
    """A crash is told in the run's summary, and its traceback is for the site's log."""
    if level < logging.ERROR:
        progress(message)


def show(result: dict[str, Any], as_json: bool) -> None:
    plain = _plain(result)
    print(json.dumps(plain, allow_nan=False) if as_json else "\n".join(_lines(plain)))


def _plain(value: Any) -> Any:
    """Only JSON's own types. A number that is not finite does not exist, and is null."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _lines(result: dict[str, Any], indent: str = "") -> list[str]:
    width, lines = max(map(len, result), default=0), []
    for key, value in result.items():
        if isinstance(value, dict):
            lines += [indent + key, *_lines(value, indent + "  ")]
        elif isinstance(value, list) and value and isinstance(value[0], dict | list):
            lines += [indent + key, *(f"{indent}  {_text(item)}" for item in value)]
        else:
            lines.append(f"{indent}{key:<{width}}  {_text(value)}")
    return lines


def _text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} {_text(item)}" for key, item in value.items())
    if isinstance(value, list):
        return ", ".join(map(_text, value)) or "none"
    return "none" if value is None else f"{value:.7g}" if isinstance(value, float) else str(value)
