"""Users' text as TOML, in which it stays text."""

import json


def value(item: object) -> str:
    if isinstance(item, dict):
        return "{ " + ", ".join(f"{key} = {value(each)}" for key, each in item.items()) + " }"
    if isinstance(item, list):
        return f"[{', '.join(map(value, item))}]"
    if isinstance(item, str) and "\\" in item and "'" not in item and item.isprintable():
        return f"'{item}'"
    return json.dumps(item, ensure_ascii=False).replace("\x7f", "\\u007f")


def comment(text: str) -> str:
    """To follow a line. It is empty where the text is."""
    return "  # " + "".join(letter if letter.isprintable() else " " for letter in text) if text else ""


def listing(name: str, lines: list[str]) -> str:
    return "\n    ".join([f"{name} = [", *lines]) + "\n]" if lines else f"{name} = []"
