"""The words of a work order that name no part, in six languages and without accents. Parts are whatever is left."""

import re

# The states that are worth telling apart as failure modes, each by the beginnings of its words.
MODES = {
    "leak": "leak weep seep drip fuga vaza leck undicht fuite perdita perde",
    "crack": "crack fractur split grieta fisura trinca fissur riss gerissen crepa",
    "burst": "burst blown blew ruptur holed revent estour geplatzt eclat scoppi",
    "broken": "broke break(?:s|ing|age)?$ snapped shear rot[oa]s?$ rotura quebr gebrochen bruch casse rotto rottur",
    "worn": "worn wear desgast gastad verschl abgenutzt usure usee usur",
    "seized": "seiz jam stuck sticking atasc trabad travad klemm festgefr grippe bloccat",
    "blocked": "blocked blockage clog plugged choked obstru entup verstopf bouche intasat",
    "loose": "loose flojo suelt solto frouxo locker desserr allentat",
    "missing": "missing lost falta fehlt manqu mancant",
    "overheating": "overheat hot$ burnt burned sobrecal quemad superaq queimad uberhitz heiss surchauff surriscald",
    "noise": "nois vibra knock rattl ruido barulho gerausch bruit rumor",
    "corrosion": "corro rust oxid korro rost rouill ruggin",
    "bent": "bent doblad torcid verbogen tordu piegat",
    "tripped": "trip(?:s|ped|ping)?$ dispar desarm ausgelost disjonct scattat",
}
_STEMS = (
    # what is done
    "repair replac change chang check inspect install remov refit reseal rebuil overhaul adjust clean servic "
    "test investig "
    "tighten tension weld rectif fabric modif calibr maint troublesh diagnos recharg reset restart rewir secur "
    "straighten "
    "complet requir report perform carr(?:y|ied) attend assist refill swap renew upgrad reconn reloc lubricat "
    "greas(?:ing|ed) "
    "cambi repar revis reempl sustit substit troca limpi limpez ajust verific inspec manten manut tausch "
    "austausch wechsel "
    "ersetz erneuer pruf reinig instands wartung rempla nettoy sostitu ripar pulizi controll[oa] "
    # what is wrong
    "fail fault damag defe[ck]t problem error alarm inoperat unservic intermitt excessiv accident trouble "
    "work(?:ing|s)? "
    "operat(?:e|ing|ion) running fall[ao] falha averi danad danific storung kaputt ausfall ausgefall panne "
    "defaut guast "
    "detect(?:ed|ion) addition manage transfer routin schedul prevent correct month week annual daily quarter"
)
_WORDS = """
a an the of to in on at by for from with without and or but not no non is are was were be been has have had will wont
won would can cant cannot could does doesnt do did it its this that these those as per up down out off over under into
onto again all any both more less some other another new old spare too very only also when while after before during
due between near behind around inside outside please need needs needed found keep keeps come comes coming go goes
going get getting left right front rear back top bottom upper lower inner outer side sides centre center middle end
ends main lh rh lhs rhs hand one two three four first second third number various several many misc general specific
related entire whole each set fit fitted fix fixed make add put run start starts starting stop stops stopped open
opening close closing hold holding turn top wash drain fill bleed blow blowing cut move mount charge jump shut
shutdown look see use used try done low high bad poor slow fast weak flat dead full empty dirty wet dry cold short
long big small large hard faulty ok rough oil water air fuel gas coolant fluid grease steam smoke dust mud pressure
temperature temp level flow speed power voltage load way major minor round operations hour hours hrs day days year
years time job order cost unit units machine equipment system systems area part parts item assembly assy kit issue
issues code text note notes comment comments detail details attached below above warning analysis sample condition
operator de del la el los las un una en por para con sin y o al se que es da do das dos na em com sem um uma e ao nao
der die den dem des ein eine und am an im auf mit ohne von vom zu zum zur bei fur nicht ist le les du et sur dans avec
sans pas ne au aux il lo gli di della dello dei delle su sul sulla izquierdo izquierda derecho derecha esquerdo
direito links rechts vorne hinten gauche droit droite sinistro destro aceite agua aire oleo ar ol wasser luft huile
eau olio acqua aria presion pressao druck pression pressione
"""
_NOT_PARTS = frozenset(_WORDS.split())
_BEGINS = re.compile("|".join(_STEMS.split()))
_MODES = {name: re.compile("|".join(stems.split())) for name, stems in MODES.items()}
_THINGS = re.compile(r"(breaker|tensioner|cleaner|charger|adjuster|welder|knocker|vibrator)s?")
_JOINERS = frozenset(("de", "del", "da", "do", "du", "di", "della", "des"))


def mode_of(word: str) -> str | None:
    return (
        None if _THINGS.fullmatch(word) else next((name for name, stems in _MODES.items() if stems.match(word)), None)
    )


def could_be_a_part(word: str) -> bool:
    if word in _NOT_PARTS or (len(word) < 3 and word.isascii()):
        return False
    return bool(_THINGS.fullmatch(word)) or not (_BEGINS.match(word) or mode_of(word))


def puts_the_noun_first(words: list[str]) -> bool:
    """As Spanish, Portuguese, French and Italian do, which show themselves by how often they say "of"."""
    return sum(word in _JOINERS for word in words) > 0.02 * len(words)
