"""What the status of an order or of an asset means."""

import re
from collections.abc import Mapping

from ..site.settings import Statuses
from ..site.tables import fold

# In order of precedence: SAP shows TECO beside NCMP for an order that was closed without being carried out.
_OF_ORDERS = {
    "cancelled": "can canc cancelled canceled ncmp dlfl dlt void voided deleted rejected incomplete "
    "skipped duplicate not",
    "completed": "teco clsd noco comp close closed complete completed done finished resolved histedit",
    "open": "open crtd rel osno nopo nopr wappr appr wsch wmatl wpcond inprg pending planned scheduled progress hold "
    "new requested approved assigned draft released created waiting started",
}
# Only what is for good. An asset that is "out of service" or "not ready" may be back tomorrow.
_OF_ASSETS = {
    "in_service": "not to be pending",
    "retired": "retired decommissioned scrapped sold disposed abandoned removed demolished deleted inactive inac dlfl "
    "dlt stillgelegt verschrottet verkauft inaktiv baja retirado inactivo vendido desativado inativo sucateado "
    "réformé inactif vendu dismesso inattivo venduto",
}
_OF_TASKS = {
    "in_service": "",
    "retired": f"{_OF_ASSETS['retired']} disabled deactivated suspended paused stopped obsolete archived cancelled "
    "canceled draft false",
}


def status_meaning(status: str, statuses: Statuses) -> str | None:
    """Whether an order is completed, open or cancelled."""
    return _meaning(status, statuses, _OF_ORDERS)


def is_retired(status: str, statuses: Statuses) -> bool:
    return _meaning(status, statuses, _OF_ASSETS) == "retired"


def is_inactive(status: str, statuses: Statuses) -> bool:
    """Of a task."""
    return _meaning(status, statuses, _OF_TASKS) == "retired"


def _meaning(status: str, statuses: Statuses, known: Mapping[str, str]) -> str | None:
    """By the whole status if the site lists it, else by its words."""
    own = {meaning: {fold(word) for word in getattr(statuses, meaning)} for meaning in known}
    listed = set().union(*own.values())
    words = {fold(word) for word in re.split(r"[\s,;/]+", status)}
    for meaning in own:
        if fold(status) in own[meaning]:
            return meaning
    for meaning, built_in in known.items():
        if words & (own[meaning] | (set(built_in.split()) - listed)):
            return meaning
    return None
