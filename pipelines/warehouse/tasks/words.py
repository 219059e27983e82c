"""What work a task's text describes, and how like it another text is. Mostly in six languages."""

import functools
import re
import unicodedata
from dataclasses import dataclass

from ...site.tables import fold
from ...sources.frequencies import Frequency, frequency_in, without

TASK_TYPES = ("replacement", "overhaul", "service", "inspection", "function_test")
# Each kind of action, by the beginnings of its words, and the type of task that it makes.
_ACTIONS = {
    "overhaul": ("overhaul", "overhaul|o ?h$|rebuil|refurb|recondition|ue?berhol|reacondic|recondic"),
    "replace": (
        "replacement",
        r"repl|rpl|renew|change|chg$|exchang|swap|cambi|reempl|sustit|substit|troca|\w*tausch|\w*wechsel|ersetz|erneuer|"
        "rempla|sostitu",
    ),
    "test": ("function_test", "test|proof|prueb|proba|ensa[iy]|essai|prova|funktions"),
    "inspect": (
        "inspection",
        r"insp|check|chk$|exam|survey|monitor|measur|verif|ispez|revis|comprob|contr[oô]l|\w*pru(e)?f|kontroll|visual",
    ),
    "lubricate": ("service", r"lub|relub|greas|regreas|engras|graiss|ingrass|\w*schmier|fett"),
    "clean": ("service", r"clean|wash|flush|limp|nettoy|puli|\w*reinig"),
    "adjust": ("service", "adjust|tighten|retighten|retension|align|torque|ajust|re?aper|apriet|regol|serr|einstell"),
    "calibrate": ("service", "calib|kalib|etalon|tarat"),
}
_ACTION = {name: re.compile(stems) for name, (_, stems) in _ACTIONS.items()}
# Words that any task might have.
_GENERIC = re.compile(
    r"(pm|ppm|mp|wo|the|and|of|on|at|to|for|as|per|all|de|del|la|el|da|do|du|des|le|les|di|der|die|das|und|y|e|et|"
    r"task|job|work|plan|round|unit|equipment|machine|asset|"
    r"(prevent|praevent|maint|mant|manut|wartung|entretien|servi|routin|schedul|planned|period|general)\w*)"
)
NEGATION = r"(no[nt]?|nao|nicht|kein\w*)"
_STATUTORY = re.compile(rf"\b(?P<negated>{NEGATION} )?(statut|legal|by law|regulatory|gesetzlich|reg(u?la|le)ment)")
_TYPE_CODES = {"ft": "function_test", "functional": "function_test", "function": "function_test"}
_STEM = 5  # letters


@dataclass(frozen=True)
class Work:
    text: str  # without its frequency
    frequency: Frequency | None
    actions: tuple[str, ...]  # in the order of the text
    things: frozenset[str]  # the stems of its other words
    trigrams: frozenset[str]
    is_statutory: bool

    @property
    def is_generic(self) -> bool:
        """As "monthly PM" and "yearly inspection" are: only the cycle tells one such task from another."""
        return not self.things and set(self.actions) <= {"inspect", "test"}

    @property
    def key(self) -> str:
        """The same for two wordings of one piece of work."""
        return " ".join([*sorted(self.actions), *sorted(self.things)])

    @property
    def task_type(self) -> str | None:
        return _ACTIONS[self.actions[0]][0] if self.actions else None


@functools.lru_cache(100_000)
def work_in(text: str) -> Work:
    frequency = frequency_in(text)
    bare = " ".join(without(text, frequency.limits if frequency else []).split()).strip(" -:,;/")
    bare = re.sub(r" ?(\(\s*\)|\[\s*\])", "", bare)
    words = _words(bare)
    meanings = [_meaning(word) for word in words]
    telling = " ".join(word for word, meaning in zip(words, meanings, strict=True) if any(meaning))
    return Work(
        text=bare,
        frequency=frequency,
        actions=tuple(dict.fromkeys(action for action, _ in meanings if action)),
        things=frozenset(thing for _, thing in meanings if thing),
        trigrams=frozenset(f" {telling} "[start : start + 3] for start in range(len(telling))),
        is_statutory=any(not found["negated"] for found in _STATUTORY.finditer(" ".join(words))),
    )


def _words(text: str) -> list[str]:
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", text[:300].lower()))
    return re.findall(r"[^\W_]+", plain)


@functools.lru_cache(100_000)
def _meaning(word: str) -> tuple[str | None, str | None]:
    """The action that it names, or else its stem."""
    if _GENERIC.fullmatch(word):
        return None, None
    action = next((name for name, stems in _ACTION.items() if stems.match(word)), None)
    return action, None if action else word.removesuffix("s")[:_STEM] if word.isalpha() and len(word) > 1 else word


def stated_type(text: str) -> str | None:
    """Of a cell under `task_type`."""
    named = next((name for name in TASK_TYPES if fold(name) == fold(text)), None)
    return named or _TYPE_CODES.get(fold(text)) or work_in(text).task_type


def named_component(work: Work, components: list[str]) -> str | None:
    """The one whose words are all in the text. Of several the longest, and None where two are as long."""
    found = sorted(
        ((len(things), name) for name in components if (things := work_in(name).things) and things <= work.things),
        reverse=True,
    )
    return found[0][1] if found and (len(found) == 1 or found[0][0] > found[1][0]) else None


def likeness(one: Work, other: Work) -> float:
    """From 0 to 1, by their meanings and by their letters alike. It is -1 where they say different things."""
    meanings = [{*each.actions, *each.things} for each in (one, other)]
    by_meaning, by_letters = _dice(*meanings), _dice(set(one.trigrams), set(other.trigrams))
    shares_a_thing = bool(one.things & other.things) or by_letters > 0.7
    if one.actions and other.actions and not set(one.actions) & set(other.actions):
        return 0.0 if shares_a_thing else -1.0
    return (by_meaning + by_letters) / 2 if by_meaning or by_letters > 0.4 else 0.0


def _dice(one: set[str], other: set[str]) -> float:
    return 2 * len(one & other) / max(len(one) + len(other), 1)


def is_same_work(one: Work, other: Work, component: str) -> bool:
    """Of two tasks on one component. A word that only one has may name another place, as in "bearing NDE"."""
    part = work_in(component).things
    return set(one.actions) == set(other.actions) and one.things - part == other.things - part
