"""What a code, a file's name or a description suggests, in the same six languages as the headers."""

import functools
import re
import unicodedata

from pipelines.site.settings import Statuses
from pipelines.site.tables import WORK_TYPES, fold
from pipelines.warehouse.statuses import status_meaning

FAILURE = (
    r"fail|break(?!fast)|broke|fault|malfunc|\bfall[ao]|falha|averia|avari[ae]|quebra|ausfall|ausfae?lle|stoe?rung|"
    r"\bpanne|defaill|guast[oi]"
)
UNPLANNED = (
    rf"{FAILURE}|corre[ck]?t+i|korrektiv|emergen|urgen|\bun ?(plan|sched|geplant)|(no|nao|non) p[lr]|"
    r"reactive|curati|forced"
)
PLANNED = r"pr[ea]e?venti|planned|sched|routin|rutin|rotin|geplant|program|planif|planej|periodi|\b(pm|ppm|prm|mp)\b"
# In order: the first that matches suggests the work type.
_WORK = {
    "ignore": r"accident|acident|unfall|collision|\bacc\b|vandal|\bdamage\b|(user|operator) (caused|error)|misuse|"
    r"abuse|storm|disaster|theft|capital|upgrade|"
    r"proj[ey][ck]?t|modif|moderni|improve|mejora|melhoria|rework|recall|\bcap\b|\bsale\b|disposal|^(alert|alarm|anomal|warning)\w*$",
    "hidden_failure": r"hidden|found failed|failed (on )?test",
    "defect": r"\bdefect\b",
    "inspection": r"inspe[ck]|ispez|\binsp\b|\bcheck|\btest|\bpdm\b|predi[ct]+i|\bcal\b|calibr|prue?fung|"
    r"controle\b|verific",
    "overhaul": r"overhaul|rebuild|refurb|rehab|ue?berhol",
    "service ": r"^(pm|ppm)\b",
    "failure": rf"{UNPLANNED}|repair|\brepar|ripar|instandsetz|depann|outage|leak|blown|seized|not work|\b(em|cm|"
    r"bd|crm|mc)\b",
    "replacement": r"replac|\brepl\b|change.?out|renew|swap|cambio|reempla|sustitu|substitu|troca|tausch|wechsel|"
    r"rempla|sostitu",
    "service": rf"{PLANNED}|servi[cz]|lubri|\blube\b|greas|clean|wartung|entretien|limpie|limpez|\bronda|monthly|"
    r"weekly|annual",
}
_STATUSES = {
    "cancelled": r"cancel|anul|annul|storn|abgebroch",
    "completed": r"cerrad|fechad|encerrad|conclu|termin|finaliz|realiz|e[jx]ecut|abgeschl|erledigt|geschloss|"
    r"fertig|clotur|ferme|chius|complet",
    "open": r"abiert|abert|pendi?ent|offen|ouvert|apert|en cours|en curso|in corso|andamento|in arbeit",
}
YES = frozenset(("true", "yes", "y", "t", "1", "x", "si", "sim", "ja", "oui", "wahr", "vrai", "vero", "verdadero"))
NO = frozenset(("false", "no", "n", "f", "0", "nao", "nein", "non", "falsch", "faux", "falso"))


@functools.lru_cache(50_000)
def plain(text: str) -> str:
    """In lower case and without accents, with a space between words however they were joined."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[_./()-]", " ", text[:300])
    letters = unicodedata.normalize("NFKD", spaced.lower())
    return " ".join("".join(letter for letter in letters if not unicodedata.combining(letter)).split())


def standard_work_type(code: str) -> str | None:
    return next((name for name in WORK_TYPES if fold(name) == fold(code)), None)


@functools.lru_cache(50_000)
def suggested_work_type(text: str) -> str | None:
    found = (name.strip() for name, pattern in _WORK.items() if re.search(pattern, plain(text)))
    return standard_work_type(text) or next(found, None)


def spoken_work_type(name: str) -> str:
    return {"ignore": "something other than wear", "replacement": "a planned replacement"}.get(
        name, f"{'an' if name[0] in 'io' else 'a'} {name.replace('_', ' ')}"
    )


def suggested_status(text: str) -> str | None:
    found = (name for name, pattern in _STATUSES.items() if re.search(pattern, plain(text)))
    return status_meaning(text, Statuses()) or next(found, None)


def truth(text: str) -> bool | None:
    word = plain(text.removesuffix(".0")) if not text.startswith("-") else ""
    return True if word in YES else False if word in NO else None
