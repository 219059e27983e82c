"""A draft's entries with their comments. tomlkit writes each, so that users' text stays text.

They are kept as lines and not as one document, since a draft also offers many entries that are commented out.
"""

from collections.abc import Sequence
from typing import NamedTuple

import tomlkit
from tomlkit.items import Item

Value = str | bool | list[str] | dict[str, str | list[str]]


class Element(NamedTuple):
    """One text in a list, and the comment beside it."""

    text: str
    comment: str


def entry(key: str, value: Value, comment: str = "") -> str:
    """`key` is one of the site file's own, and may be dotted."""
    return f"{key} = {_item(value).as_string()}{_beside(comment)}"


def named_entry(name: str, value: Value, comment: str = "") -> str:
    """`name` is the user's own, such as a component's."""
    return entry(tomlkit.string(name).as_string(), value, comment)


def listing(key: str, elements: Sequence[Element]) -> str:
    """A list with each element on its own line."""
    if not elements:
        return entry(key, [])
    lines = "".join(f"    {element_line(element)}\n" for element in elements)
    return f"{key} = [\n{lines}]"


def element_line(element: Element) -> str:
    return f"{_item(element.text).as_string()},{_beside(element.comment)}"


def _item(value: Value) -> Item:
    if isinstance(value, dict):
        table = tomlkit.inline_table()
        table.update({key: _item(each) for key, each in value.items()})
        return table
    if isinstance(value, list):
        array = tomlkit.array()
        array.extend(_item(each) for each in value)
        return array
    if isinstance(value, str):  # a pattern is easier to read and to edit without doubled backslashes
        can_be_literal = "'" not in value and value.isprintable()
        return tomlkit.string(value, literal="\\" in value and can_be_literal)
    return tomlkit.item(value)


def _beside(comment: str) -> str:
    one_line = "".join(letter if letter.isprintable() else " " for letter in comment)
    return f"  {tomlkit.comment(one_line).as_string().rstrip()}" if comment else ""
