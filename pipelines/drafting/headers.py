"""What a header hints at, mostly in English, Spanish, Portuguese, German, French and Italian. The values decide."""

import functools
import re

from ..site.tables import TABLES, fold
from .vendors import HEADERS
from .wordings import FAILURE, plain

_ASSET = (
    r"asset|equip|machin|maquin|maschine|macchin|vehic|veicu|veico|fahrzeug|anlage|\ba[ct]?tivos?\b|\bactif|impianto|"
    r"apparec|appareil|device|\beq\b|\btag\b|geraet|gerat|\bm c\b|"
    r"maszyn|urzadzen|zarizeni|\bstroj|makin|\bmesin|оборудован|станок|агрегат|设备|設備|설비"
)
_KIND_OF_ASSET = (
    r"\b(unit|unidad|unite|einheit|serial|vin|plate|placa|fleet|bus|truck|car|train|loco\w*|aircraft|tail|ship|vessel|"
    r"engine|turbine|pump|motor|generator|transformer|compressor|boiler|lift|elevator|escalator|crane|robot|"
    r"server|node|"
    r"wtg|reg|registration|matricula|kennzeichen|inventory|inv|tool|pipe|segment|feeder|well|structure|"
    r"coach|tram|trailer|van|wagon|railcar|(train)?set|"
    r"obje[ck]t|objet|hull|chassis|rig|press|chiller|inverter)s?(id|no|nr)?\b"
)
_FUNCTIONAL_LOCATION = r"func\w* loc|(ubicacion|sede) tecnica|local de instal|techn\w* platz|poste technique"
_ID = r"(?<!pa)(?<!val)(?<!flu)(?<!gr)id\b|\b(no|nr|num\w*|code|codigo|codice|cod|key|ref|kennung)\b|nummer|#"
_TYPE = (
    r"type|\btipo|typ\b|tyyppi|art\b|categor|kategor|\bkind\b|class|klasse|nature|soort|rodzaj|druh|\btur|jenis|"
    r"\bвид|\bтип|类别|类型|種別|区分|유형"
)
_DATE = r"date|time|fecha|\bdata\b|datum|zeit|\bday\b|\bwhen\b|\bts\b"
_START = r"start|begin|inici|inizio|debut|anfang|\bfrom\b|\bvon\b|\bdesde\b|occur|\b(down|out|off)\b|\bopen"
_END = (
    r"\bend|finish|\bstop|restor|resolv|\bfim\b|\bfine?\b|termin|ende\b|\bbis\b|hasta|\b(to|up|time on)\b|"
    r"return|clos|cierre"
)
_COST = (
    r"cost|cust[oe]|kosten|\bcout|amount|importe|importo|betrag|montant|spend|expense|[$€£¥]|koszt|naklad|"
    r"maliyet|biaya|стоимост|затрат|费用|費用|비용"
)
_TEXT = (
    r"descri|text|\btxt\b|summary|title|remark|comment|\bnotes?\b|beschreib|bemerk|observa|libelle|detail|narrative|"
    r"problem"
)
_INSTALLED = (
    r"instal|built|build|constru|commission|in service|inbetrieb|baujahr|acqui|purchas|manufactur|"
    r"fabrica|\balta\b|mise en|puesta en|messa in|laid|energi[sz]ed|deployed|"
    r"ввод|установк|启用|投产|安装|設置|導入|설치"
)
_RETIRED = r"retire|decommis|dispos|scrap|\bbaja\b|stillge|\bsold\b|abandon"
_PLACE = (
    r"(?<!al)location|station|\bsite|plant(?! (no|num|id))|rack|\bline\b|\barea|zone|region|street|road|address|"
    r"standort|"
    r"ubicac|\blocal|depart|building|indirizzo|direccion|endereco|adresse"
)
_PERSON = (
    r"user|person|operator|technic(?!al)|tecnico|employee|\bby\b|crew|vendor|supplier|shift|inspector|driver|supervis|"
    r"\b(tech|rank|mechanic|fitter|engineer)\b"
)
_ORDER = r"order|\bwo|orden|ordem|ordin|ordre|auftrag|\b(ot|os)\b|ticket|notif|incident|event|\bjob|meldung|request"
_STATUS = r"status|\bstate\b|estado|\bstato|statut|\betat\b|situac"
_DOWNTIME = (
    r"down ?time|durat|durac|dauer|\bdur\b|duree|durata|outage (h|min|time)|stillstand|ausfallzeit|parada|"
    r"\barret|fermo|\bm?ttr\b|repair time|\b(b d|bd|dt) (h|min)|durus|przestoj|простои|停机|停止時間"
)
METER = (
    r"odomet|\bmeter|counter|mileage|\bkm\b|kilomet|\b(run\w*|operating|engine|machine) ?h|horometr|zaehler|"
    r"zahler|compteur|contador|\b(odo|smu)\b|(betriebs|lauf)stunden"
)
_NOT_A_THING = (
    r"\b(mins?|minutes|hrs?|km|[km]wh?|qty)\b|flight|route|trip|\b(block|period|week|month|quarter)\b|"
    r"batch|\blot\b|(error|fault|alarm) code"
)
_NOT_AN_ASSET = (
    f"{_TYPE}|{_COST}|{_TEXT}|{_STATUS}|{_PERSON}|parent|size|year|model|\\bage\\b|priorit|hours|"
    f"count\\b|{_NOT_A_THING}"
)
EVENTS = f"{FAILURE}|incident|outage|repair|event"
FREQUENCY = (
    r"freq|frecuen|interval|period|cycle|ciclo|zyklus|recurr|every|turnus|cadenz|\bcada\b|\bdays\b|run\w* h|counter"
)
SCHEDULED = r"plan|sched|program|previst|prevu|\bsoll|\bcall\b|abruf"
EDITED = r"modif|updat|chang|edit|export"
OF_A_RECORD = f"{EDITED}|{_INSTALLED}|{_RETIRED}|valid|effective"  # and not of a job
PARENT = r"parent|superior|superord|\bpadre|\bpai\b|uebergeord|ubergeord"
_PLAN = r"\b(plan|plano|piano|pm|task|tarea|tarefa|tache|routine|schedule)\b|wartungsplan|pmnum"
PART_OF_A_COST = r"lab|part|mat|contract|service|mano de|mao de|lohn"
REMEDY = r"action|remedy|taken|resolution|solution"
NOT_A_PART = f"{_PERSON}|{_PLACE}|{_STATUS}|priorit|severit|weather|\\bday|month"

# For each role, what each kind of word in a header adds.
_HINTS: dict[str, dict[str, float]] = {
    "asset_id": {
        _ASSET: 3,
        _KIND_OF_ASSET: 2,
        _FUNCTIONAL_LOCATION: 2,
        _ID: 0.7,
        _NOT_AN_ASSET: -3.5,
        _ORDER: -2.5,
        _PLACE: -0.7,
        r"\bnam|\bnom": -0.2,
        r"object ?id|global|guid|\b(f?id|row|index)$(?<!\w id)": -0.6,
    },
    "date": {
        _DATE: 0.5,
        f"{FAILURE}|incident|event|outage": 1.5,
        _START: 1,
        r"actual|complet|done|\breal": 1,
        r"plan|sched|\bdue\b|target|next|previst|\bsoll": -1.5,
        f"{_STATUS}|modif|updat|chang|edit|export|last": -1.5,
        f"{_INSTALLED}|{_RETIRED}|birth": -3,
    },
    "end": {_END: 2, r"plan|sched|\bdue\b|target|basic|valid|estim|expect": -3},
    "work_type": {
        _TYPE: 1,
        r"work|maint|mant|manut|wartung|\bjob|interven|activit|event|\bpm|\bwo\b|ord|auftrag|trabaj|"
        r"trabalh|lavoro|arbe[ij]?[td]|reason": 1,
        f"{_ASSET}|{_STATUS}|{_PLACE}|{_PERSON}|priorit|material|fuel": -2.5,
        _TEXT: -0.7,
    },
    "work_order_id": {
        _ORDER: 1.5,
        _ID: 0.8,
        f"{_TYPE}|{_DATE}|{_COST}|{_TEXT}|{_STATUS}|{_ASSET}|parent|superior|year": -3,
    },
    "component": {
        r"compon|\bcomp\b|\bparts?\b|compos|bauteil|baugruppe|pieza|\bpeca|\bpiece|system|sistema|systeme|assembl|"
        r"organe|\bitem\b": 2,
        f"{_COST}|{_STATUS}|{_ID}|qty|quantit": -1.2,
    },
    "status": {_STATUS: 2, _DATE: -3},
    "cost": {_COST: 2, "total|gesamt|actual": 1, r"plan|estim|budget|cent(er|re|ro)|stelle|\bper\b|unit|rate": -3},
    "downtime_hours": {_DOWNTIME: 2, "down|outage": 0.5, f"{_COST}|plan|estim|labou?r": -3},
    "description": {_TEXT: 1.5, f"{_ASSET}|{_PLACE}|{_ID}|{_STATUS}": -1.5},
    "failure_mode": {
        f"({FAILURE}|damage|problem|defect|schaden).*({_TYPE}|mode|code)|({_TYPE}|mod[eo]).*({FAILURE})": 2,
        r"cause|causa|ursache|symptom": 1.6,
        r"mode|nature": 0.3,
    },
    "asset_class": {
        f"{_TYPE}|model|family|famil|material|group|grupo|gruppe": 2,
        r"make|manufacturer|marca|hersteller|depart": 1,
        _ID: -0.3,
        f"{_ORDER}|work|maint|{FAILURE}|repair|year": -3,
    },
    "installed": {_INSTALLED: 3, r"\byear\b|start": 0.5, "last|next|rehab|inspect|updat|modif|valid|creat": -3},
    "retired": {_RETIRED: 3},
    "measure": {r"measure|paramet|sensor|variable|metric|\btest\b|merkmal|signal": 2, f"{_DATE}|value|unit": -3},
    "point": {r"\b(point|spot|[tc]ml|punto|ponto)\b|mess(stelle|punkt)|position": 2, f"{_DATE}|value": -3},
    "value": {r"value|valor|valeur|wert|reading|result|lectura|leitura|lettura": 2},
    "task_id": {_PLAN: 1.6, _ID: 0.8, f"{_TYPE}|{_DATE}|{_COST}|{_TEXT}|{_STATUS}|\\btxt|\\bnam|group|plant": -3},
    "task_type": {f"({_PLAN}|work|job|maint|activ).*({_TYPE})|({_TYPE}).*({_PLAN}|trabaj|servi|mant|manut)|^type$": 2},
    "hours": {
        r"\b(hours|hrs|horas|heures|stunden|work|trabajo|trabalho|arbeit|effort)\b|durat|durac|dauer": 2,
        _DATE: -0.5,
    },
    "crew": {r"crew|trade|craft|work cent|team|puesto|equipe|gewerk|arbeitsplatz": 2},
    "statutory": {r"statut|legal|regulat|mandat|complian|gesetz|obligat": 2, r"statut$": -3},
    "unit": {r"\bunit|\buom\b|unidad|einheit": 2, _ID: -2},
}
_AS_NAMED = 20.0  # a run reads a column of the standard name whether or not the draft maps it


@functools.lru_cache(20_000)
def hint(table: str, role: str, header: str) -> float:
    if role in TABLES[table].columns and fold(header) == fold(role):
        return _AS_NAMED
    known = [fold(name) for name in HEADERS[table].get(role, ())]
    listed = 3.5 - known.index(fold(header)) / len(known) if fold(header) in known else None
    by_words = sum(weight for pattern, weight in _HINTS.get(role, {}).items() if says(header, pattern))
    return by_words if listed is None else max(listed + 1, by_words)


def says(header: str, pattern: str) -> bool:
    return bool(re.search(pattern, plain(header)))


def begins_something(header: str) -> bool:
    return says(header, f"{_START}|{FAILURE}|outage")


def unit_of_time(header: str) -> str | None:
    units = {
        "minutes": r"\bmin",
        "seconds": r"\b(s|sec\w*|seg\w*|sek\w*)\b",
        "days": r"\b(days?|dias|tage|jours|giorni)\b",
    }
    return next((unit for unit, pattern in units.items() if says(header, pattern)), None)
