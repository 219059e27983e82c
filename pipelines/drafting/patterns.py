"""Draft [component_patterns] and [failure_mode_patterns] from a site's own descriptions."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import regex

from ..phrases import plural
from . import lexicon
from .entries import named_entry
from .wordings import plain

_MOST_PARTS = 50
_FEWEST_ORDERS, _LEAST_SHARE = 5, 0.003
_WORD = regex.compile(r"[\p{Han}]{2,}|[\p{Katakana}ー]{2,}|[\p{L}\p{M}\p{N}]+|[,.;:()]")
_UNSPACED = regex.compile(r"[\p{Han}\p{Katakana}\p{Hiragana}\p{Hangul}\p{Thai}]")


@dataclass(frozen=True)
class Pattern:
    name: str
    pattern: str
    orders: int
    example: str


def draft_patterns(texts: Sequence[str], costs: Sequence[float]) -> tuple[list[Pattern], list[Pattern]]:
    """For components and for failure modes, in the order in which they are to be tried. A cost may be zero."""
    split = [_words(text) for text in texts]
    counts = Counter(word for words in split for word in set(words))
    total = sum(costs)
    worth = [1 / len(texts) + (cost / total / 2 if total > 0 else 0) for cost in costs]
    nouns = _spellings(
        Counter(
            {
                word: n
                for word, n in counts.items()
                if word.isalpha() or not word.isascii()
                if lexicon.could_be_a_part(plain(word))
            }
        )
    )
    modes = {word: mode for word in counts if (mode := lexicon.mode_of(plain(word)))}
    least = max(_FEWEST_ORDERS, _LEAST_SHARE * len(texts))
    rarest_first = sorted(
        set(modes.values()), key=lambda mode: (sum(counts[w] for w in modes if modes[w] == mode), mode)
    )
    return (
        _first_matches(texts, split, nouns, _parts(split, nouns, worth, least), counts, least),
        _first_matches(texts, split, modes, {mode: mode for mode in rarest_first}, counts, least),
    )


def _words(text: str) -> list[str]:
    found = []
    for word in _WORD.findall(text[:300].lower()):  # Chinese has no spaces, and most of its words are two letters
        han = regex.match(r"\p{Han}{4,}", word)
        found += [word[i : i + 2] for i in range(0, len(word), 2)] if han else [word]
    return found


def _spellings(counts: Counter[str]) -> dict[str, str]:
    """Each word's usual spelling: that of the commoner word of which it is a plural, an abbreviation or a slip."""
    usual, groups = {}, defaultdict[str, list[str]](list)
    for word, count in sorted(counts.items(), key=lambda pair: (-pair[1], pair[0]))[:5000]:
        leaders = groups[plain(word)[:1]]
        usual[word] = next((lead for lead in leaders if _same(plain(word), plain(lead), count / counts[lead])), word)
        if usual[word] == word and len(leaders) < 60:
            leaders.append(word)
    return usual


def _same(word: str, commoner: str, ratio: float) -> bool:
    short, long = sorted((word, commoner), key=len)
    if short == long or (len(short) > 3 and long.removeprefix(short) in ("s", "es", "n", "en")) or long == short + "s":
        return True
    if short.replace("oo", "ee") == long.replace("oo", "ee") and short[-2:] in ("th", "ot"):
        return True
    if long.startswith(short):  # a word that is whole, as "pin" is in "pinion", is no abbreviation
        return (
            len(short) > 2
            and len(long) >= len(short) + 3
            and (short == word or ratio > 0.3)
            and _cut_short(short, long)
        )
    bones = [re.sub(r"(.)\1", r"\1", each[0] + re.sub("[aeiou]", "", each[1:])) for each in (short, long)]
    if bones[0] == bones[1]:
        return short == bones[0] or len(short) > 6 or (sorted(short) == sorted(long) and ratio < 0.3)
    slipped = any(long[:i] + long[i + 1 :] == short for i in range(1, len(long)))
    return slipped and len(short) > 4 and ratio < 0.1


def _cut_short(short: str, long: str) -> bool:
    """Whether what is left of the longer word cannot be an ending that makes another thing of it, or a second word."""
    rest = long[len(short) :]
    return (
        short[-1] not in "aeiou"
        and rest not in ("ing", "ings", "ion", "ions", "ers", "age")
        and (rest[0] in "aeiou" or len(short) < 4 or rest[0] in "rl")
    )


def _parts(split: list[list[str]], nouns: dict[str, str], worth: list[float], least: float) -> dict[str, str]:
    """The nouns that between them cover most, with a name for each. One that others describe comes before those."""
    noun_first = lexicon.puts_the_noun_first([plain(word) for words in split[:2000] for word in words])
    rows, heads, before = defaultdict[str, set[int]](set), Counter[str](), defaultdict[str, Counter[str]](Counter)
    for row, words in enumerate(split):
        for is_noun, group in itertools.groupby((nouns.get(word, "") for word in words), bool):
            run = list(group)[:: -1 if noun_first else 1] if is_noun else []
            heads.update(run[-1:])
            for earlier, noun in itertools.pairwise(["", *run]):
                rows[noun].add(row)
                before[noun][earlier] += 1
    own = {noun: heads[noun] / before[noun].total() for noun in rows if len(rows[noun]) >= least}
    chosen, left = list[str](), {noun: rows[noun] for noun in sorted(own) if own[noun] > 0.1}
    while left and len(chosen) < _MOST_PARTS:
        best = max(left, key=lambda noun: (0.2 + own[noun]) * sum(worth[row] for row in left[noun]))
        if len(covered := left.pop(best)) >= least:
            chosen.append(best)
            left = {noun: rest - covered for noun, rest in left.items()}
    forms, names = Counter(word for words in split for word in words), {}
    for noun in sorted(chosen, key=lambda noun: (-round(own[noun] * 4), len(rows[noun]), noun)):
        earlier, count = before[noun].most_common(1)[0]
        pair = [earlier, noun][:: -1 if noun_first else 1] if earlier and count > 0.7 * before[noun].total() else [noun]
        names[noun] = " ".join(_fullest(each, nouns, forms) for each in pair)
    return names


def _fullest(noun: str, nouns: dict[str, str], forms: Counter[str]) -> str:
    """The word that an abbreviation stands for, where the site writes that too."""
    longer = [word for word in nouns if nouns[word] == noun and len(word) > len(noun) + 2]
    return max(longer, key=forms.__getitem__, default=noun)


def _first_matches(
    texts: Sequence[str],
    split: list[list[str]],
    groups: dict[str, str],
    names: dict[str, str],
    counts: Counter[str],
    least: float,
) -> list[Pattern]:
    """A pattern for each of `names` that is the first to match in enough texts."""
    found, left = [], {row: {groups[word] for word in words if word in groups} for row, words in enumerate(split)}
    for group, name in names.items():
        if len(rows := [row for row, has in left.items() if group in has]) >= least:
            words = sorted((word for word in groups if groups[word] == group), key=lambda word: (-counts[word], word))[
                :12
            ]
            either = words[0] if len(words) == 1 else f"({'|'.join(words)})"
            example = Counter(texts[row] for row in rows).most_common(1)[0][0]
            found.append(Pattern(name, either if _UNSPACED.match(group) else rf"\b{either}\b", len(rows), example))
            left = {row: has for row, has in left.items() if group not in has}
    return list({pattern.name: pattern for pattern in found}.values())


def lines(section: str, found: list[Pattern], sampled: int, orders: float) -> Iterator[str]:
    if found:
        covered = sum(pattern.orders for pattern in found) / sampled
        yield (
            f"\n[{section}]  # GUESS from the descriptions, for {covered:.0%} of them. The first match wins; "
            "rename, join or remove"
        )
    for each in found:
        said = f'{plural(each.orders * orders / sampled, "order")}, such as "{each.example[:50]}"'
        yield named_entry(each.name, [each.pattern], said)
