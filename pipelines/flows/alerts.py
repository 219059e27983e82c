"""Keep a site's alerts outside state/prefect, so that they come back if Prefect's database is lost or deleted.

It is for the site's own server. An alert is an automation, and the blocks through which it sends.
"""

import json
import os
from pathlib import Path
from typing import Any

import httpx

from ..errors import InputError
from ..site import marks

_MARK = "wearplan_alerts_kept"  # a variable, which a new database lacks
_AUTOMATION = (
    "name",
    "description",
    "enabled",
    "tags",
    "trigger",
    "actions",
    "actions_on_trigger",
    "actions_on_resolve",
)


class Alerts:
    def __init__(self, api: httpx.Client, file: Path) -> None:
        self._api, self._file = api, file

    def restore(self) -> list[str]:
        """Put the kept alerts into a database that has never had them. Gives their names."""
        if self._api.get(f"/variables/name/{_MARK}").status_code != httpx.codes.NOT_FOUND:
            return []
        kept, present = self._read(), {each["name"] for each in self._post("/automations/filter")}
        missing = [each for each in kept["automations"] if each["name"] not in present]
        text = json.dumps(missing)
        for block in (block for block in kept["blocks"] if block["id"] in text):
            text = text.replace(block["id"], self._restored_block(block))
        for automation in json.loads(text):
            self._post("/automations/", **automation)
        self._post("/variables/", name=_MARK, value=str(self._file))
        return [each["name"] for each in missing]

    def keep(self) -> None:
        """Write down the server's alerts as they are now, unless its database has just been lost."""
        automations = [
            {key: each[key] for key in _AUTOMATION if key in each} for each in self._post("/automations/filter")
        ]
        named = json.dumps(automations)
        blocks = [
            {"id": each["id"], "name": each["name"], "type": each["block_type"]["slug"], "data": each["data"]}
            for each in (self._post("/block_documents/filter", include_secrets=True) if automations else ())
            if each["id"] in named
        ]
        self._api.get(f"/variables/name/{_MARK}").raise_for_status()
        if (found := {"automations": automations, "blocks": blocks}) != self._read():
            with marks.building(self._file) as draft:
                draft.touch(0o600)  # a block may hold a password
                with draft.open("w", encoding="utf-8") as file:
                    json.dump(found, file, indent=2)
                    file.flush()
                    os.fsync(file.fileno())

    def _read(self) -> dict[str, list[dict[str, Any]]]:
        if not self._file.exists():
            return {"automations": [], "blocks": []}
        try:
            kept = json.loads(self._file.read_text("utf-8"))
            return {part: list(kept[part]) for part in ("automations", "blocks")}
        except (ValueError, KeyError, TypeError) as error:
            raise InputError(f"{self._file} is damaged. Restore it from a backup, or delete it.") from error

    def _restored_block(self, block: dict[str, Any]) -> str:
        """Its ID in this database."""
        of_type = f"/block_types/slug/{block['type']}"
        if (found := self._api.get(f"{of_type}/block_documents/name/{block['name']}")).is_success:
            return str(found.json()["id"])
        type_id = self._api.get(of_type).raise_for_status().json()["id"]
        schema = self._post("/block_schemas/filter", block_schemas={"block_type_id": {"any_": [type_id]}})[0]
        made = self._post(
            "/block_documents/",
            name=block["name"],
            data=block["data"],
            block_type_id=type_id,
            block_schema_id=schema["id"],
        )
        return str(made["id"])

    def _post(self, path: str, /, **body: Any) -> Any:
        return self._api.post(path, json=body).raise_for_status().json()
