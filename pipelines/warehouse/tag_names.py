"""Take an asset's ID out of a historian's tag, such as P-101.VIB."""

import unicodedata
from collections.abc import Iterator

import regex

Span = tuple[int, int]

_WORD = regex.compile(r"\p{Nd}+|[\p{L}\p{M}]+")
_SEPARATOR = r"[^\p{L}\p{M}\p{N}()\[\]{}%°]*"
_LEADING = regex.compile(_SEPARATOR)
_TRAILING = regex.compile(_SEPARATOR, regex.REVERSE)
_BRACKETS = ("()", "[]", "{}")
_LONGEST_TAG = 1000  # characters
_SHORTEST_DISTINCTIVE = 3


def is_distinctive(asset_id: str) -> bool:
    """Whether an ID is unlikely to be in a name by chance. P-101 is; 1, 100, A, T1 and FAN are not."""
    key = "".join(_words(asset_id))
    return len(key) >= _SHORTEST_DISTINCTIVE and not key.isalpha() and not key.isdigit()


def without_id(tag: str, asset_id: str) -> list[str]:
    """Each name that the tag could stand for: with the ID taken out wherever it is, and then at each place alone.

    >>> without_id("Plant1/p101/VIB", "P-101")
    ['Plant1/VIB']
    >>> without_id("1_sensor_1", "1")
    ['sensor', 'sensor_1', '1_sensor']
    """
    spans = list(_places(tag, asset_id)) if len(tag) <= _LONGEST_TAG else []
    if not spans:
        return []
    bare = tag
    for span in reversed(spans):
        bare = _cut(bare, span)
    names = dict.fromkeys([bare, *(_cut(tag, span) for span in spans)])
    return [name for name in names if _WORD.search(name)]


def _words(text: str) -> list[str]:
    return [unicodedata.normalize("NFKC", word).casefold() for word in _WORD.findall(text)]


def _places(tag: str, asset_id: str) -> Iterator[Span]:
    """Where whole words and numbers of the tag spell the ID. So P-101 is in P101_VIB, and is not in P-1011.VIB."""
    spans = [found.span() for found in _WORD.finditer(tag)]
    words = _words(tag)
    wanted = _words(asset_id)
    first = 0
    while wanted and first < len(words):
        count = _words_that_spell(wanted, words[first:])
        if count:
            yield spans[first][0], spans[first + count - 1][1]
        first += count or 1


def _words_that_spell(wanted: list[str], words: list[str]) -> int:
    """How many of the first words make the ID, whatever its separators or its leading zeros; or 0."""
    if [word.lstrip("0") for word in words[: len(wanted)]] == [word.lstrip("0") for word in wanted]:
        return len(wanted)
    left = "".join(wanted)
    for count, word in enumerate(words, 1):
        if not left.startswith(word):
            break
        left = left.removeprefix(word)
        if not left:
            return count
    return 0


def _cut(tag: str, span: Span) -> str:
    """The tag without that span and any brackets around it. One separator stays between what is on either side."""
    before, after = tag[: span[0]], tag[span[1] :]
    if before[-1:] + after[:1] in _BRACKETS:
        before, after = before[:-1], after[1:]
    left = _TRAILING.match(before)[0]
    right = _LEADING.match(after)[0]
    before, after = before.removesuffix(left), after.removeprefix(right)
    if before and after:
        return before + (left or right or " ") + after
    return before + after
