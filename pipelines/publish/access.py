"""Let new outputs be read by whoever could read the last ones. Each step is taken as far as this account may."""

import contextlib
import os
import shutil
import sys
from pathlib import Path

_ACCESS_LIST, _DEFAULT_LIST = "system.posix_acl_access", "system.posix_acl_default"


def copy_folder_access(model: Path, folder: Path) -> None:
    """Files made in `folder` then inherit what they would in `model`."""
    status = model.stat()
    _give(folder, status.st_uid, status.st_gid)
    with contextlib.suppress(OSError):
        folder.chmod(status.st_mode | 0o700)
    for name in (_ACCESS_LIST, _DEFAULT_LIST):
        _copy_list(model, folder, name)


def take_over_access(last: Path, path: Path) -> None:
    """Give a file the access of `last`, which it will replace. What nobody chose for that comes from its folder."""
    if sys.platform == "win32":
        return
    folder = last.parent.stat()
    status = last.stat() if last.is_file() else folder
    owner = folder.st_uid if status.st_uid == os.geteuid() else status.st_uid
    _give(path, owner, folder.st_gid if status.st_gid == os.getegid() else status.st_gid)
    if last.is_file() and not _copy_list(last, path, _ACCESS_LIST) and not _list(path, _ACCESS_LIST):
        with contextlib.suppress(OSError):
            shutil.copymode(last, path)


def _give(path: Path, owner: int, group: int) -> None:
    if sys.platform != "win32":
        for ids in ((-1, group), (owner, -1)):
            with contextlib.suppress(OSError):
                os.chown(path, *ids)


def _list(path: Path, name: str) -> bytes:
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            return os.getxattr(path, name)
    return b""


def _copy_list(model: Path, path: Path, name: str) -> bool:
    if sys.platform == "linux" and (entries := _list(model, name)):
        with contextlib.suppress(OSError):
            os.setxattr(path, name, entries)
            return True
    return False
