"""Put a finished folder of outputs in the place of the last one, so that nobody ever sees a mixture of the two."""

import contextlib
import ctypes
import errno
import os
import shutil
import sys
from pathlib import Path

from pipelines.errors import TransientError


class Outputs:
    """`staging` is where to write. Everything is beside the real out/, since a rename cannot cross disks."""

    def __init__(self, out: Path) -> None:
        self.out = out.resolve()
        self.staging, self.old = (self.out.with_name(f".{self.out.name}.{role}") for role in ("staging", "old"))
        self.waiting = self.out.with_name(f"{self.out.name}-new")

    def recover(self) -> None:
        """Undo whatever a killed run left half done."""
        if self.old.exists() and not self.out.exists():
            self.old.rename(self.out)
        for folder in (self.staging, self.old):
            shutil.rmtree(folder, ignore_errors=True)

    def swap(self) -> None:
        """If Windows will not move out/ because a file in it is open, the new outputs wait whole beside it."""
        for path in self.staging.iterdir():
            with path.open("rb+") as file:
                os.fsync(file.fileno())
        try:
            self._exchange()
        except PermissionError as error:
            shutil.rmtree(self.waiting, ignore_errors=True)
            self.staging.rename(self.waiting)
            raise TransientError(
                f"{self.out} could not be replaced, because a file in it is open. Tonight's outputs are in "
                f"{self.waiting}. "
                "Close the file before the next run."
            ) from error
        for folder in (self.staging, self.old, self.waiting):
            shutil.rmtree(folder, ignore_errors=True)

    def _exchange(self) -> None:
        if not self.out.exists():
            self.staging.rename(self.out)
            return
        if os.path.ismount(self.out):  # it cannot be renamed, so the best there is is one whole file at a time
            for path in self.staging.iterdir():
                shutil.copyfile(path, self.out / ".incoming")
                (self.out / ".incoming").replace(self.out / path.name)
            return
        ours = {path.name for path in self.staging.iterdir()}
        for path in self.out.iterdir():  # people keep their own files here too
            if path.name not in ours and not path.name.startswith("~$") and path.suffix != ".wal":
                if path.is_dir() and not path.is_symlink():
                    shutil.copytree(path, self.staging / path.name, symlinks=True)
                else:
                    shutil.copy2(path, self.staging / path.name, follow_symlinks=False)
        with contextlib.suppress(OSError):
            shutil.copymode(self.out, self.staging)
        if not _exchanged_at_once(self.staging, self.out):
            self.out.rename(self.old)
            try:
                self.staging.rename(self.out)
            except OSError:
                self.old.rename(self.out)
                raise


def _exchanged_at_once(one: Path, other: Path) -> bool:
    """Linux can swap two folders in one step, on most file systems."""
    library = ctypes.CDLL(None, use_errno=True) if sys.platform == "linux" else None
    if library is None or not hasattr(library, "renameat2"):
        return False
    here, exchange = -100, 2  # AT_FDCWD and RENAME_EXCHANGE
    if library.renameat2(here, os.fsencode(one), here, os.fsencode(other), exchange) == 0:
        return True
    if (code := ctypes.get_errno()) in (errno.EACCES, errno.ENOSPC):
        raise OSError(code, os.strerror(code), str(other))
    return False
