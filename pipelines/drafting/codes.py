"""The draft's [work_types] and [statuses]."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from ..phrases import plural
from ..site.settings import Statuses
from ..site.tables import WORK_TYPES, fold
from ..warehouse.meanings import code_key
from ..warehouse.statuses import is_retired
from .entries import Element, element_line, listing
from .sources import Draft
from .wordings import spoken_work_type, standard_work_type, suggested_status, suggested_work_type

_UNKNOWN = "# ASK: what do these mean? Their orders are set aside until each is moved into a list above"
_TEXTS_EACH = 300


@dataclass(frozen=True)
class Code:
    """`meaning` is empty where there is no guess."""

    code: str
    meaning: str
    basis: str
    orders: int
    example: str


def guess_codes(drafts: Sequence[Draft]) -> list[Code]:
    counts, spelling, texts = Counter[str](), dict[str, str](), defaultdict[str, list[str]](list)
    for draft in drafts:
        for code, count in draft.codes.most_common():
            # The site file tells codes apart less finely than a run does, and takes each once.
            counts[spelling.setdefault(code_key(code), spelling.setdefault(fold(code), code))] += count
        if (kind := draft.first("work_type")) and (text := draft.first("description")):
            for each, words in zip(kind.sample, text.sample, strict=True):
                texts[each or ""] += [words] if words else []
    told = {code: meaning for draft in drafts for code, meaning in draft.meanings.items()}
    guesses = {code: told.get(code) or _guess(code, texts[code]) for code, _ in counts.most_common()}
    constants = [
        setting.value for draft in drafts for key, setting in draft.settings.items() if key.endswith(".work_type")
    ]
    # Where nothing else is a failure, "defect" is the trade's word for one, as on ships and railways.
    unknown = [code for kind in ("defect", "") for code, (meaning, _) in guesses.items() if meaning == kind]
    if unknown and "failure" not in (*(meaning for meaning, _ in guesses.values()), *constants):
        guesses[unknown[0]] = "failure", f"GUESS, as the likeliest. ASK: is {unknown[0][:40]} a failure?"
    return [Code(code, *guess, counts[code], next(iter(texts[code]), "")) for code, guess in guesses.items()]


def work_types(codes: Sequence[Code]) -> Iterator[str]:
    listed = defaultdict(list)
    for each in codes:
        said = each.basis + (" " if each.basis.endswith("?") else "; ") if each.basis else ""
        said += plural(each.orders, "order") + (f', such as "{each.example[:50]}"' if each.example else "")
        listed[each.meaning].append(Element(each.code, said))
    yield "\n[work_types]  # every site chooses its own codes, so none of these is known"
    yield from (listing(name, listed[name]) for name in WORK_TYPES)
    yield from _unknown(listed[""])


def _unknown(elements: Sequence[Element]) -> Iterator[str]:
    """As comments, ready to be moved into a list."""
    if elements:
        yield _UNKNOWN
    for element in elements:
        yield f"#   {element_line(element)}"


def _guess(code: str, texts: list[str]) -> tuple[str, str]:
    """A code's work type or nothing, and what that rests on."""
    if meaning := standard_work_type(code):
        return meaning, ""
    if meaning := suggested_work_type(code):
        return meaning, "GUESS from the code"
    texts = texts[:: len(texts) // _TEXTS_EACH + 1]
    votes = Counter(filter(None, map(suggested_work_type, texts)))
    if votes and (most := votes.most_common(1)[0])[1] >= max(3, 0.2 * len(texts), 0.5 * votes.total()):
        return most[0], f"GUESS from the descriptions. ASK: is {code[:40]} {spoken_work_type(most[0])}?"
    return "", ""


def statuses(drafts: Sequence[Draft]) -> Iterator[str]:
    counts = {table: Counter[str]() for table in ("work_orders", "assets")}
    for draft in drafts:
        if draft.table in counts and (column := draft.first("status")):
            counts[draft.table].update(dict(column.counts.most_common(300)))
    guesses = {status: (suggested_status(status), "GUESS; ") for status, _ in counts["work_orders"].most_common()}
    unknown = [status for status, (meaning, _) in guesses.items() if not meaning]
    if unknown and "completed" not in (meaning for meaning, _ in guesses.values()):
        guesses[unknown[0]] = "completed", f"GUESS, as the commonest. ASK: is {unknown[0][:40]} completed? "
    listed = defaultdict(list)
    for status, (meaning, basis) in guesses.items():
        said = basis * bool(meaning) + plural(counts["work_orders"][status], "order")
        listed[meaning].append(Element(status, said))
    for status, count in counts["assets"].most_common():
        if is_retired(status, Statuses()):
            listed["retired"].append(Element(status, f"GUESS; {plural(count, 'asset')}"))
    if listed:
        yield "\n[statuses]  # only completed orders count"
        yield from (listing(name, listed[name]) for name in ("completed", "open", "cancelled", "retired"))
        yield from _unknown(listed[None])
