"""Whatever an export holds stays text in the drafted site file."""

import tomllib

from hypothesis import example, given
from hypothesis import strategies as st

from wearplan.drafting.entries import Element, entry, listing, named_entry


@given(st.text(), st.text())
@example("\x1b\x7f\x00", "one\nevil = 1")
@example("it's \\b", "\u2028")
@example('\\"""', " ")
def test_any_text_reads_back_as_it_was_and_no_comment_becomes_a_key(text, comment):
    lines = [
        entry("lookups.a", {"file": text, "value": [text, text]}, comment),
        listing("codes", [Element(text, comment), Element("B", "")]),
        listing("none", []),
        "[patterns]",
        named_entry(text, [text], comment),
    ]
    assert tomllib.loads("\n".join(lines)) == {
        "lookups": {"a": {"file": text, "value": [text, text]}},
        "codes": [text, "B"],
        "none": [],
        "patterns": {text: [text]},
    }


def test_a_pattern_keeps_its_single_backslashes_and_its_comment():
    assert named_entry("seal", [r"\bseal"], "3 orders") == r""""seal" = ['\bseal']  # 3 orders"""
    assert entry("has_header", False) == "has_header = false"
