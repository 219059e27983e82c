"""Wearplan removes or overwrites only what it can prove that it made.

The proof is a mark: a small file that says what a folder was made as, and gives a checksum for each file put in it.
A name proves nothing, and nor does a mark that came along when someone copied the folder under another name.
"""

import contextlib
import glob
import itertools
import json
import secrets
import shutil
import zlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

MARK = ".wearplan-made.json"
ANY = "any"  # in place of a checksum


def checksum(path: Path) -> str:
    if path.suffix == ".duckdb":  # a program that only reads one may still write to the file
        return ANY
    total = 0
    with path.open("rb") as file:
        while chunk := file.read(2**22):
            total = zlib.crc32(chunk, total)
        return f"{file.tell()}:{total:08x}"


@dataclass(frozen=True)
class Mark:
    made_as: str = ""
    files: dict[str, list[str]] = field(default_factory=dict)  # while a file is being replaced it has two checksums

    @classmethod
    def read(cls, folder: Path) -> "Mark":
        """An empty mark if there is none."""
        try:
            data = json.loads((folder / MARK).read_text("utf-8"))
            return cls(str(data["made_as"]), {name: list(sums) for name, sums in data["files"].items()})
        except (FileNotFoundError, NotADirectoryError, PermissionError, ValueError, TypeError, KeyError):
            return cls()

    @classmethod
    def of(cls, folder: Path, made_as: str) -> "Mark":
        """For every file now in a folder that Wearplan has just filled."""
        files = (path for path in sorted(folder.iterdir()) if path.is_file() and path.name != MARK)
        return cls(made_as, {path.name: [checksum(path)] for path in files})

    def write(self, folder: Path) -> None:
        (folder / MARK).write_text(json.dumps(vars(self)), "utf-8")

    def covers(self, path: Path) -> bool:
        """Whether this is a file that Wearplan wrote, and that nobody has changed since."""
        sums = self.files.get(path.name, [])
        return bool(sums) and path.is_file() and not path.is_symlink() and (ANY in sums or checksum(path) in sums)

    def __or__(self, other: "Mark") -> "Mark":
        names = sorted(self.files | other.files)
        return Mark(self.made_as, {n: sorted({*self.files.get(n, ()), *other.files.get(n, ())}) for n in names})


def is_made(folder: Path) -> bool:
    return not folder.is_symlink() and Mark.read(folder).made_as == folder.name


def remove_made(folder: Path) -> None:
    """Remove the files that the folder's mark covers, and the folder if that empties it."""
    mark = Mark.read(folder)
    for path in list(folder.iterdir()):
        if mark.covers(path):
            path.unlink()
    (folder / MARK).unlink(missing_ok=True)
    with contextlib.suppress(OSError):
        folder.rmdir()


def free_name(path: Path, word: str = "") -> Path:
    """`path`, or else the first name like it that is not taken."""
    numbered = (f"{word}{'' if word and n == 1 else f'-{n}'}" for n in itertools.count(1 if word else 2))
    names = (path.with_name(f"{path.stem}{suffix}{path.suffix}") for suffix in itertools.chain([""], numbered))
    return next(name for name in names if not (name.exists() or name.is_symlink()))


def new_workspace(beside: Path) -> Path:
    """A hidden folder in which to build `beside`. It is next to that, since a rename cannot cross disks."""
    folder = beside.with_name(f".{beside.name}.wearplan-{secrets.token_hex(4)}")
    folder.mkdir()
    try:
        Mark(folder.name).write(folder)
    except BaseException:
        shutil.rmtree(folder, ignore_errors=True)
        raise
    return folder


def workspaces(beside: Path) -> list[Path]:
    return [path for path in sorted(beside.parent.glob(f".{glob.escape(beside.name)}.wearplan-*")) if is_made(path)]


def remove_workspace(folder: Path) -> None:
    """The mark goes last, so that whatever cannot be removed now is still known later."""
    with contextlib.suppress(OSError):
        for path in list(folder.iterdir()):
            if path.name != MARK:
                shutil.rmtree(path) if path.is_dir() and not path.is_symlink() else path.unlink()
        remove_made(folder)


@contextlib.contextmanager
def building(target: Path) -> Iterator[Path]:
    """Where to write a file that takes the name `target` only once it is whole."""
    for stale in workspaces(target):
        remove_workspace(stale)
    folder = new_workspace(target)
    try:
        yield folder / target.name
        (folder / target.name).replace(target)
    finally:
        remove_workspace(folder)
