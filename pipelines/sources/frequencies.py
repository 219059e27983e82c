"""How often a task is done, as people write it: "6M", "quarterly", "500 h or yearly"."""

import functools
import re
import unicodedata
from dataclasses import dataclass

from ..site.tables import fold

DAYS_IN = {"days": 1.0, "weeks": 7.0, "months": 365.25 / 12, "years": 365.25}
_LONGEST_DAYS, _MOST_USE = 100 * 365.25, 1e9

# In English, Spanish, Portuguese, French, Italian and German, and with SAP's codes. "T" and "J" mean two things each.
_UNITS = {
    "days": "d day days dia dias jour jours giorno giorni gg tag tage tagen",
    "weeks": "w wk wks wch week weeks s sem semana semanas semaine semaines settimana settimane woche wochen",
    "months": "m mo mos mon mth mths month months mes meses mois mese mesi monat monate monaten",
    "years": "y yr yrs year years a an ans annee annees ano anos anno anni jhr jahr jahre jahren",
    "hours": "h hr hrs hs hour hours hora horas heure heures ora ore std stunde stunden bh rh oh",
    "km": "km kms kilometer kilometers kilometre kilometres kilometro kilometros",
    "miles": "mi mile miles",
    "cycles": "cyc cycle cycles ciclo ciclos cicli zyklen",
    "starts": "start starts",
    "tonnes": "ton tons tonne tonnes",
}
_UNIT_OF = {name: unit for unit, names in _UNITS.items() for name in names.split()}
# The longer first, since "semi annual" holds "annual".
_ADVERBS = {
    (6, "months"): r"(semi|bi) ?annual(ly)?|half ?yearly|semestr(al|ale|iel|ielle)|halbjahrlich\w*",
    (2, "years"): r"biennial(ly)?|bi ?yearly|bienal|biennale?",
    (3, "years"): r"triennial(ly)?|trienal|triennale?",
    (3, "months"): r"quarter(ly)?|qtr(ly)?|trimestr(al|ale|iel|ielle)|vierteljahrlich\w*",
    (4, "months"): r"(cua|qua)[td]rimestral",
    (2, "months"): r"bi ?monthly|bimestr(al|ale|iel|ielle)",
    (2, "weeks"): r"fortnight(ly)?|bi ?weekly|quincenal|quinzenal",
    (1, "days"): r"daily|diari[oa]|quotidien(ne)?|giornalier[oa]|taglich\w*",
    (1, "weeks"): r"weekly|semanal|hebdo(madaire)?|settimanale|wochentlich\w*",
    (1, "months"): r"monthly|mensual|mensal|mensuel(le)?|mensile|monatlich\w*",
    (1, "years"): r"yearly|annual(ly)?|anual|annuel(le)?|annuale|jahrlich\w*",
}
_COUNTS = {"other": 2, "once": 1, "twice": 2} | {
    word: count
    for count, word in enumerate(
        ["one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven", "twelve"], 1
    )
}
_EVERY = r"every|each|cada|tous les|toutes les|ogni|alle|jede[nrs]?"
_NUMBER = rf"\d{{1,3}}(?:[.,' ]\d{{3}})+(?!\d)|\d+(?:[.,]\d+)?|(?:{'|'.join(_COUNTS)})(?= )"
_ADVERB = "|".join(_ADVERBS.values())
_ON_A_METER = r"(?:(?:running|operating|run|engine|machine) |betriebs)?"
_LIMIT = re.compile(
    rf"(?<![\w.,])(?:(?P<every>{_EVERY}) )?(?:"
    rf"(?P<times>{_NUMBER}) ?(?:(?:x|times) ?(?:a |per |/ ?)?|(?<=ce )(?:a |per )?|per |/ ?)(?P<per>[a-z]+)"
    rf"|(?:(?P<of_adverb>{_NUMBER}) ?)?(?P<adverb>{_ADVERB})(?:\|(?P<of_recurrence>\d+)(?:\|[\w,]*)*)?"
    rf"|(?:(?P<number>{_NUMBER}) ?)?{_ON_A_METER}(?P<unit>[a-z]+)(?:\(s\))?"
    r")(?!\w)"
)
_BETWEEN_LIMITS = re.compile(r"\b(or|o|ou|oder|oppure|pm|whichever( comes| is)? (first|sooner|earlier))\b|[\W_]")


@dataclass(frozen=True)
class Limit:
    number: float
    unit: str  # a key of DAYS_IN, or a meter's
    written_at: tuple[int, int]  # where it stands in its text
    number_at: tuple[int, int] | None = None  # where its number stands, if that alone can be rewritten

    @property
    def days(self) -> float | None:
        return self.number * DAYS_IN[self.unit] if self.unit in DAYS_IN else None


@dataclass(frozen=True)
class Frequency:
    """With both limits, it is whichever comes first."""

    calendar: Limit | None = None
    meter: Limit | None = None

    @property
    def limits(self) -> list[Limit]:
        return [limit for limit in (self.calendar, self.meter) if limit]


def unit_named(text: str) -> str:
    """One spelling for each unit. Any that is not known is a meter's."""
    name = re.sub(rf"^{_ON_A_METER}|\(s\)$|\.$", "", _plain(text).strip())
    return _UNIT_OF.get(name, fold(text))


def is_a_unit(text: str) -> bool:
    return unit_named(text) in _UNITS


def read_frequency(text: str, unit: str | None = None, meters: frozenset[str] = frozenset()) -> Frequency | None:
    """A whole cell, or None. `unit` is for a bare number, and `meters` has the units of the site's own."""
    plain = _plain(text)
    if bare := re.fullmatch(rf" *({_NUMBER}) *", plain):
        by_adverb = unit and re.fullmatch(_ADVERB, _plain(unit).strip())
        count, name = _adverb(by_adverb[0]) if by_adverb else (1, unit_named(unit or ""))
        limit = Limit(count * _number(bare[1]), name, bare.span(1), bare.span(1) if count == 1 else None)
        return _together([limit]) if name in _UNITS or name in meters else None
    if plain.lstrip().startswith("-"):
        return None
    if plain.strip() == "q":
        return Frequency(Limit(3, "months", (0, len(text))))
    limits = [each for found in _LIMIT.finditer(plain) if (each := _limit(found, meters))]
    return None if _BETWEEN_LIMITS.sub("", without(plain, limits)) else _together(limits)


@functools.lru_cache(100_000)
def frequency_in(text: str) -> Frequency | None:
    """Within a description or a header. A single letter is a unit only in capitals, and at either end of the text."""
    limits = []
    for found in _LIMIT.finditer(_plain(text)):
        if found["unit"] and not (found["number"] or found["every"]):
            continue
        if found["unit"] and len(found["unit"]) == 1 and found["unit"] != "h" and not found["every"]:
            is_inside = re.search(r"\w", text[: found.start()]) and re.search(r"\w", text[found.end() :])
            if is_inside or text[found.start("unit")].islower():
                continue
        if found["of_adverb"] and re.search(r"\w $", text[: found.start()]) and text[found.end("of_adverb")] == " ":
            return None  # "pump 2 monthly" reads in two ways
        if limit := _limit(found, frozenset()):
            limits.append(limit)
    return _together(limits)


def without(text: str, limits: list[Limit]) -> str:
    for limit in sorted(limits, key=lambda each: each.written_at, reverse=True):
        text = f"{text[: limit.written_at[0]]} {text[limit.written_at[1] :]}"
    return text


def rewritten(text: str, limit: Limit, number: float) -> str:
    """With another number for one of its limits, and the rest as it was."""
    is_bare = limit.number_at == limit.written_at and not text[limit.written_at[1] :].strip()
    if limit.number_at and (is_bare or in_whole_units(number, limit.unit)[1] == limit.unit):
        return f"{text[: limit.number_at[0]]}{number:.10g}{text[limit.number_at[1] :]}"
    start, end = limit.written_at
    every = "every " if text[start:].lower().startswith("every") else ""
    return f"{text[:start]}{every}{spelt(number, limit.unit)}{text[end:]}"


def in_whole_units(number: float, unit: str) -> tuple[float, str]:
    """A part of a year is so many months."""
    months = round(12 * number)
    is_in_months = unit == "years" and months % 12 and abs(12 * number - months) < 0.01
    return (months, "months") if is_in_months else (number, unit)


def spelt(number: float, unit: str) -> str:
    number, unit = in_whole_units(number, unit)
    return f"{number:.10g} {unit.removesuffix('s') if number == 1 and unit in _UNITS else unit}"


def _plain(text: str) -> str:
    """In lower case and without accents, letter for letter, so that places in it are places in the text."""
    if not text.isascii():
        text = "".join(unicodedata.normalize("NFKD", letter.lower())[0] for letter in text)
    return re.sub(r"(?<=\w)[-_](?=[A-Za-z])|(?<=[A-Za-z])[-_](?=\d)|\s", " ", text).lower()


def _number(text: str) -> float:
    if text in _COUNTS:
        return _COUNTS[text]
    if re.fullmatch(r"[1-9]\d{0,2}([.,' ]\d{3})+", text):
        return float(re.sub(r"\D", "", text))
    return float(text.replace(",", ".")) if re.fullmatch(r"\d+([.,]\d+)?", text) else 0.0


def _adverb(word: str) -> tuple[int, str]:
    return next(meaning for meaning, pattern in _ADVERBS.items() if re.fullmatch(pattern, word))


def _limit(found: re.Match[str], meters: frozenset[str]) -> Limit | None:
    if found["adverb"]:
        count, unit = _adverb(found["adverb"])
        group = next((name for name in ("of_adverb", "of_recurrence") if found[name]), None)
        if group is None:
            return Limit(count, unit, found.span())
        return Limit(count * _number(found[group]), unit, found.span(), found.span(group) if count == 1 else None)
    if found["times"]:
        is_adverb = re.fullmatch(_ADVERB, found["per"])  # as in "twice yearly"
        count, unit = _adverb(found["per"]) if is_adverb else (1, unit_named(found["per"]))
        times = _number(found["times"]) / count
        if unit not in DAYS_IN or not times:
            return None
        return Limit(12 / times, "months", found.span()) if unit == "years" else Limit(1 / times, unit, found.span())
    unit = unit_named(found["unit"])
    if unit not in _UNITS and unit not in meters:
        return None
    if found["number"]:
        is_spelt_out = found["number"] in _COUNTS or f"{found['unit']}s" == unit
        return Limit(_number(found["number"]), unit, found.span(), None if is_spelt_out else found.span("number"))
    is_clear = unit in DAYS_IN and found["unit"] not in ("s", "mon")  # or else a semester, or Monday
    return Limit(1, unit, found.span()) if is_clear else None


def _together(limits: list[Limit]) -> Frequency | None:
    """None unless there is at most one of each kind, and each is within reason."""
    calendar = [limit for limit in limits if limit.days is not None]
    meter = [limit for limit in limits if limit.days is None]
    if not limits or len({limit.days for limit in calendar}) > 1 or len(meter) > 1:
        return None
    if not all(0 < (limit.days or 0) <= _LONGEST_DAYS for limit in calendar):
        return None
    if not all(0 < limit.number <= _MOST_USE for limit in meter):
        return None
    return Frequency(next(iter(calendar), None), next(iter(meter), None))
