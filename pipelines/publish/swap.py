"""Put a finished set of outputs in the place of the last, so that nobody ever sees a mixture of the two.

The folder itself is never replaced: it has an owner, permissions, perhaps a network share, and people's own files.
It is taken out of sight while its files are changed. On Linux a stand-in with the new outputs holds its place.
"""

import contextlib
import ctypes
import errno
import glob
import os
import secrets
import shutil
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

from ..errors import TransientError
from ..site import marks
from ..site.marks import Mark
from . import access

_STAND_IN = "a stand-in"
_IN_PLACE = "in place"  # a file in a workspace whose outputs are going straight into the folder
_DATABASE = "wearplan.duckdb"
# Format 1 left no mark. Its outputs are known by these names, beside a report that has this in it.
_UNMARKED_SIGNATURE = b'<span class="brand">Wearplan</span>'
_UNMARKED_TABLES = (
    "bad_actors changed_intervals changes condition_plans control_limits data_issues forecast models plan "
    "plan_budgets recommendations spares systems"
)
_UNMARKED = (*(f"{name}.csv" for name in _UNMARKED_TABLES.split()), "recommendations.xlsx", "report.html", _DATABASE)


class Outputs:
    """A folder that Wearplan publishes to. `tell` hears of any file of someone else's that had to make way."""

    def __init__(self, out: Path, tell: Callable[[str], None]) -> None:
        self.out, self._tell = out.resolve(), tell

    def recover(self) -> None:
        """Finish or clear away whatever a killed run left half done."""
        for workspace in marks.workspaces(self.out):
            self._finish(workspace)

    @contextlib.contextmanager
    def replacing(self) -> Iterator[Path]:
        """An empty folder to write in. Its files are published together, unless writing them raises."""
        workspace = marks.new_workspace(self.out)
        try:
            (new := workspace / "new").mkdir()
            if self.out.exists():
                access.copy_folder_access(self.out, new)
            yield new
            self._publish(workspace)
        finally:
            self._finish(workspace)
        self._remove_waiting()

    def _publish(self, workspace: Path) -> None:
        new = workspace / "new"
        for path in new.iterdir():
            with path.open("rb+") as file:
                os.fsync(file.fileno())
        Mark.of(new, self.out.name).write(new)
        if not self.out.exists():
            new.rename(self.out)
            return
        for path in new.iterdir():
            if path.name != marks.MARK:
                access.take_over_access(self.out / path.name, path)
        try:
            if not _stand_in(new, self.out, workspace / "held"):
                self.out.rename(workspace / "held")
        except PermissionError as error:
            raise self._left_waiting(new) from error
        except OSError as error:
            if error.errno not in (errno.EBUSY, errno.EXDEV):
                raise
            (workspace / _IN_PLACE).touch()  # a mount point cannot be moved

    def _finish(self, workspace: Path) -> None:
        held = workspace / "held"
        is_away = held.exists() and not _is_stand_in(held) and (not self.out.exists() or _is_stand_in(self.out))
        try:
            if is_away:  # on Windows, only a file that is made in a folder inherits its permissions
                self._install(workspace / "new", held, by_copy=sys.platform == "win32")
            elif (workspace / _IN_PLACE).exists():
                self._install(workspace / "new", self.out, by_copy=True)
        except PermissionError as error:
            raise self._left_waiting(workspace / "new") from error
        finally:
            if is_away:
                self._put_back(held)
            self._clear(workspace)

    def _put_back(self, held: Path) -> None:
        if not self.out.exists():
            held.rename(self.out)
        elif not _exchanged_at_once(held, self.out):
            self.out.rename(held.with_name("spare"))
            held.rename(self.out)

    def _clear(self, workspace: Path) -> None:
        for folder in (workspace / "held", workspace / "spare"):
            if folder.exists():
                marks.remove_made(folder)
            for path in list(folder.iterdir()) if folder.exists() else ():  # saved there while it stood in
                self.out.mkdir(exist_ok=True)
                path.rename(marks.free_name(self.out / path.name, ".kept"))
        marks.remove_workspace(workspace)

    def _install(self, new: Path, folder: Path, by_copy: bool) -> None:
        """It can be repeated after a crash, since the folder's mark covers both the old files and the new meanwhile."""
        incoming, before = Mark.read(new), _made_in(folder)
        known = incoming | before
        for waiting in self._waiting():  # people copy those across by hand
            known |= Mark.read(waiting)
        _remove_hidden(folder, known)
        sources = {name: new / name for name in incoming.files if (new / name).exists()}
        copies = {name: _hidden(folder / name) for name in sources if by_copy}
        present = [name for name in sources if os.path.lexists(folder / name)]
        not_renewed = [name for name in before.files if name not in incoming.files and (folder / name).is_file()]
        last = {name: _hidden(folder / name) for name in (*present, *not_renewed) if known.covers(folder / name)}
        others = {name: marks.free_name(folder / name, ".kept") for name in present if name not in last}
        hidden = Mark("", {path.name: [marks.ANY] for path in (*copies.values(), *last.values())})
        (known | hidden).write(folder)
        try:
            for name, copy in copies.items():
                access.take_over_access(folder / name, shutil.copyfile(sources[name], copy))
            if _DATABASE in last:  # a log of the last one would corrupt this one
                (folder / f"{_DATABASE}.wal").unlink(missing_ok=True)
            _exchange_files(folder, last | others, sources | copies)
        except BaseException:
            if not any(path.exists() for path in last.values()):
                _remove_hidden(folder, hidden)
                before.write(folder)
            raise
        for name, kept in others.items():
            self._tell(f"{self.out / name} is not as Wearplan wrote it, so it is kept as {kept.name}.")
        _remove_hidden(folder, hidden)
        (incoming | Mark("", {name: [marks.ANY] for name in hidden.files if (folder / name).exists()})).write(folder)

    def _waiting(self) -> list[Path]:
        return [path for path in self.out.parent.glob(f"{glob.escape(self.out.name)}-new*") if marks.is_made(path)]

    def _remove_waiting(self) -> None:
        for folder in self._waiting():
            with contextlib.suppress(PermissionError):  # someone has one of those open too
                marks.remove_made(folder)

    def _left_waiting(self, new: Path) -> TransientError:
        """Windows will not move a folder while a file in it is open, so the new outputs wait whole beside it."""
        self._remove_waiting()
        waiting = marks.free_name(self.out.with_name(f"{self.out.name}-new"))
        Mark(waiting.name, Mark.read(new).files).write(new)
        new.rename(waiting)
        return TransientError(
            f"{self.out} could not be changed, because a file in it is open or Wearplan may not write there. "
            f"Tonight's outputs are in {waiting}. Close the file before the next run."
        )


def _exchange_files(folder: Path, leaving: dict[str, Path], coming: dict[str, Path]) -> None:
    """All the old files go before any new one comes, so even a kill leaves none of two nights. Any fault undoes it."""
    try:
        for name, aside in leaving.items():
            (folder / name).replace(aside)
        for name, source in coming.items():
            source.replace(folder / name)
    except BaseException:
        for name, source in coming.items():
            if not source.exists():
                (folder / name).replace(source)
        for name, aside in leaving.items():
            if os.path.lexists(aside):
                aside.replace(folder / name)
        raise


def _hidden(path: Path) -> Path:
    return path.with_name(f".{path.name}.{secrets.token_hex(4)}.part")


def _remove_hidden(folder: Path, mark: Mark) -> None:
    for name in mark.files:
        if name.endswith(".part") and mark.covers(folder / name):
            with contextlib.suppress(PermissionError):  # someone still has it open
                (folder / name).unlink()


def _made_in(folder: Path) -> Mark:
    mark, report = Mark.read(folder), folder / "report.html"
    if not mark.files and report.is_file() and _UNMARKED_SIGNATURE in report.read_bytes():
        return Mark("", {name: [marks.ANY] for name in _UNMARKED})
    return mark


def _is_stand_in(folder: Path) -> bool:
    return Mark.read(folder).made_as == _STAND_IN


def _stand_in(new: Path, out: Path, held: Path) -> bool:
    """Move `out` to `held` and, in the same step, put links to the new files in its place; false if that cannot be."""
    if sys.platform != "linux":
        return False
    (links := held.with_name("links")).mkdir()
    access.copy_folder_access(out, links)
    files = Mark.read(new).files
    Mark(_STAND_IN, files).write(links)
    try:
        for name in files:
            os.link(new / name, links / name)
    except OSError:
        return False
    if _exchanged_at_once(links.rename(held), out):
        return True
    held.rename(links)
    return False


def _exchanged_at_once(one: Path, other: Path) -> bool:
    """Linux can swap two folders in one step, on most file systems."""
    library = ctypes.CDLL(None, use_errno=True) if sys.platform == "linux" else None
    if library is None or not hasattr(library, "renameat2"):
        return False
    here, exchange = -100, 2  # AT_FDCWD and RENAME_EXCHANGE
    return library.renameat2(here, os.fsencode(one), here, os.fsencode(other), exchange) == 0
