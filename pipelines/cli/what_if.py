"""wearplan what-if"""

import json
import tomllib
from argparse import Namespace
from typing import Any

from ..api import Site
from ..errors import InputError


def main(options: Namespace) -> int:
    result = Site(options.site).what_if(
        dict(map(_setting, options.set)),
        asset_class=options.asset_class,
        component=options.component,
        interval=options.interval,
    )
    print(json.dumps(result.to_dict(), allow_nan=False) if options.json else result)
    return 0


def _setting(text: str) -> tuple[str, Any]:
    """The value is written as in the site file, but text needs no quotes, and none takes the key away."""
    key, _, value = (part.strip() for part in text.partition("="))
    if not (key and value):
        raise InputError(f'--set "{text}": write a key and its value, as in --set failure_cost=9000.')
    if value.lower() == "none":
        return key, None
    try:
        return key, tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError):
        return key, value
