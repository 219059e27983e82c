"""The demo's folder. A new demo replaces an earlier one, but nothing that a person has put there or changed."""

import hashlib
from pathlib import Path

from .. import warehouse
from ..errors import InputError
from ..site import SITE_FILE, Site
from ..site.lock import exclusively
from ..site.settings import Settings

_MARK = "simulated.txt"
_HEADING = "wearplan demo simulated these exports:"
_REMEDY = "and the demo overwrites nothing. Give a new folder: wearplan demo FOLDER"


def mark(root: Path) -> None:
    lines = [f"{path.name} {_digest(path)}" for path in _files(root)]
    (root / _MARK).write_text("\n".join([_HEADING, *lines, ""]), "utf-8")


def make_room(root: Path) -> None:
    if not root.exists() or (root.is_dir() and not any(root.iterdir())):
        return
    heading, *lines = (root / _MARK).read_text("utf-8", "replace").split("\n") if (root / _MARK).is_file() else [""]
    if heading != _HEADING:
        raise InputError(f"{root} is not empty, {_REMEDY}")
    # A demo of format 1 lists only its exports, and without their digests.
    made = {SITE_FILE: ""} | {name: digest for name, _, digest in (line.partition(" ") for line in lines)}
    for path in _files(root):
        if not path.is_file() or path.name not in made or made[path.name] not in ("", _digest(path)):
            raise InputError(f"{path} is not as the demo wrote it, {_REMEDY}")
    site = Site(root, Settings())
    with exclusively(site):
        if site.warehouse.exists():
            with warehouse.connect(site.warehouse) as db:
                loaded = db.sql("select path, sha256 from loads").fetchall()
            for name, digest in loaded:
                if made.get(Path(name).name) not in ("", digest):
                    raise InputError(f"{site.warehouse} holds rows from your own {name}, {_REMEDY}")
        for path in (*_files(root), Path(f"{site.warehouse}.wal"), site.warehouse):
            path.unlink(missing_ok=True)


def _files(root: Path) -> list[Path]:
    return [*sorted((root / "inbox").glob("*")), *root.glob(SITE_FILE)]


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest()
