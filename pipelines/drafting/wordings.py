"""What a code, a file's name or a description suggests. Patterns are for `plain` text, and so have no accents."""

import functools
import re
import unicodedata

from ..site.settings import Statuses
from ..site.tables import NO_WORDS, WORK_TYPES, YES_WORDS, fold
from ..warehouse.statuses import status_meaning

FAILURE = (
    r"fail|(?<!lunch )(?<!tea )(?<!meal )(?<!coffee )break(?!fast|er)|broke|fault|malfunc|\bfall[ao]|falha|averia|"
    r"avari[ae]|quebra|ausfall|ausfae?lle|stoe?rung|\bpanne|defaill|guast[oi]|\bstoring|\bhaveri|\bvika|awari|usterk|"
    r"poruch|\bkvar|meghibas|ariza|rusak|авари|отказ|поломк|неисправ|故障|고장|خراب|عطل"
)
UNPLANNED = (
    rf"{FAILURE}|corre[ck]?t+i|korrektiv|koreksi|emergen|urgen|\b[uo]n? ?(ge)?(plan|sched)|(no|nao|non|nie) ?p[lr]|"
    r"reactive|curati|forced|\b(unpl|upm)\b|^u$|pronto interv|straordinar|plansiz|неплан|внеплан|抢修|紧急|緊急|突発|"
    r"事後|긴급|돌발|\bakut|avhjalp|afhj[aeæ]+lp|korjaava|ad ?hoc|\b(corr?|emer|brkd?n?|bkdn|bdn?)\b"
)
PLANNED = (
    r"pr[ea]e?vent[ai]|prewenc|forebygg|vorbeug|ennakko|ehkais|megeloz|zapobieg|onleyici|koruyucu|профилакт|"
    r"statutory|\b(prev|pmi|pma)\b|planned|sched|routin|rutin|rotin|gepland|geplant|program|planif|planej|"
    r"planow|planli|"
    r"planer|peri[oy]+di|systemati|sistemati|berkala|\bordinaria|^p$|\b(pm|ppm|prm|mp|plnd)\b|план|\bппр|^то( ?\d|"
    r"$)|定期|计划|計画|预防|"
    r"予防|정기|예방"
)
# In order: the first that matches suggests the work type.
_WORK = {
    "ignore": r"accident|acident|unfall|collision|\bacc\b|vandal|\bdamage\b|(user|operator) (caused|error)|misuse|"
    r"abuse|storm|disaster|theft|capital(?! repl)|upgrade|proj[ey][ck]?t|modif|moderni|improve|mejora|melhoria|rework|"
    r"amelior|miglior|verbesser|forbattr|invest[ei](?!g)|umbau|retrofit|\b(mod|proj)\b|改造|"
    r"(utility|grid|mains) (power )?(outage|fail|loss)|"
    r"recall|\bcap\b|\bsale\b|disposal|^(alert|alarm|anomal|warning)\w*$|"
    r"(lunch|tea|meal|coffee) break|change ?over|set ?up|\bno (material|operator|order|demand)|holiday",
    "hidden_failure": r"hidden|found failed|failed (on )?test",
    "defect": r"\bdefect\b",
    "inspection": r"inspe[ck]|ispez|\binsp\b|\bcheck|\btest|\bpdm\b|predi[ct]+i|\bcal\b|\bexam|survey|calibr|"
    r"besikt|tarkast|muayene|prue?fung|controle\b|"
    r"condi[tc]ion(nel|al|.based)|pemeriksa|verific|keuring|przeglad|kontrol|осмотр|点检|点検|巡检|점검",
    "overhaul": r"overhaul|rebuild|refurb|rehab|ue?berhol|капитальн|大修",
    "service ": r"^(pm|ppm)\b|^planned|^scheduled|remont planow|^планов",
    "failure": rf"{UNPLANNED}|repair|\brepar|ripar|instandsetz|depann|outage|leak|blown|seized|not work|\btrip|burnt|"
    r"burst|punctur|flat t[iy]re|block(age|ed)|clog|overflow|\bjam|(n.?t|not?) start|entrap|(road|service|"
    r"trouble) ?call|call ?(out|back)|\btow|socorro|(work|service) request|napraw|\boprav|korjaus|"
    r"tamir|onarim|perbaikan|ремонт|维修|修理|수리|\b(em|cm|bd|crm|mc)\b",
    "replacement": r"replac|\brepl\b|change.?out|renew|swap|cambio|reempla|sustitu|substitu|troca|tausch|wechsel|"
    r"rempla|sostitu|vervang|wymian|vymen|degisim|ganti|замен|更换|交換|교체",
    "service": rf"{PLANNED}|servi[csz]|lubri|\blube\b|greas|oil change|tune.?up|clean|wartung|entretien|limpie|limpez|"
    r"\brond[ae]?\b|"
    r"revis|monthly|weekly|annual|onderhoud|konserwac|udrzb|huolto|bakim|perawatan|обслуж|保养|保全",
}
_STATUSES = {
    "cancelled": r"cancel|anul|annul|storn|abgebroch|\b(lovm|lokz)\b",
    "completed": r"cerrad|fechad|encerrad|conclu|termin|finaliz|realiz|e[jx]ecut|abgeschl|erledigt|geschloss|"
    r"fertig|clotur|ferme|chius|\b(tabg|abgs|mmab|ente|ence|ctec|cerr)\b|complet",
    "open": r"abiert|abert|pendi?ent|offen|ouvert|apert|en cours|en curso|in corso|andamento|in arbeit|\b(erof|"
    r"frei|moff)\b",
}
_PLAIN_LETTERS = str.maketrans("\u0131łøđ", "ilod")


@functools.lru_cache(50_000)
def plain(text: str) -> str:
    """In lower case and without accents, with a space between words however they were joined."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])|[_./()-]", " ", text[:300])
    letters = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", spaced.lower().translate(_PLAIN_LETTERS)))
    return " ".join(unicodedata.normalize("NFC", letters).split())


def standard_work_type(code: str) -> str | None:
    return next((name for name in WORK_TYPES if fold(name) == fold(code)), None)


@functools.lru_cache(50_000)
def suggested_work_type(text: str) -> str | None:
    words = re.sub(r"^(\w) (\w)(?: (\w))?$", r"\1\2\3", plain(text))  # P.M. and B/D are PM and BD
    found = (name.strip() for name, pattern in _WORK.items() if re.search(pattern, words))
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
    return True if word in YES_WORDS else False if word in NO_WORDS else None
