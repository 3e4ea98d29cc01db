"""Users' paths, and writing files so that a reader never finds half of one."""

from __future__ import annotations

import contextlib
import os
import secrets
import stat
from pathlib import Path

from epclab._errors import InputError

PathLike = str | os.PathLike[str]
LONGEST_NAME = 255  # in bytes, on the common file systems
ANYONE_MAY_WRITE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def user_path(path: PathLike) -> Path:
    """The path with ~ for the home folder. One that the system cannot even look up is refused."""
    # Unlike pathlib, os.path leaves a name such as ~draft.csv as it is.
    expanded = Path(os.path.expanduser(path))
    try:
        expanded.stat()
    except (FileNotFoundError, NotADirectoryError):
        pass  # it may be a file that is yet to be written
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"Cannot use the path {expanded}: {reason}. Choose another.") from None
    return expanded


def beside(path: Path, ending: str) -> Path:
    """A companion file: the name with an ending added, and shortened if the system could not hold it."""
    name = path.name
    while len(os.fsencode(name + ending)) > LONGEST_NAME:
        name = name[:-1]
    return path.with_name(name + ending)


def cannot_write(path: Path, error: OSError) -> InputError:
    return InputError(f"Cannot write {path}: {error.strerror}. Make room there, or choose another place.")


def _is_device(path: Path) -> bool:
    """Such as /dev/null or a pipe, which can be written to but must not be replaced."""
    return path.exists() and not path.is_file()


def _is_read_only(file: Path) -> bool:
    # The system lets root write to anything, so look at the file's own permissions too.
    is_marked_writable = (file.stat().st_mode & ANYONE_MAY_WRITE) != 0
    return not os.access(file, os.W_OK) or not is_marked_writable


def check_writable(path: PathLike) -> Path:
    """Refuse a destination before any long work is done for it."""
    target = user_path(path)
    if target.is_dir():
        raise InputError(f"{target} is a folder. Give the name of a file to write.")
    if _is_device(target):
        return target
    folder = target.resolve().parent if target.is_symlink() else target.parent
    if not folder.is_dir():
        raise InputError(f"Cannot write {target}: the folder {folder} does not exist. Create it first.")
    if not os.access(folder, os.W_OK):
        raise InputError(f"Cannot write {target}: the folder is read-only. Choose another.")
    if target.exists() and _is_read_only(target):
        raise InputError(f"Cannot write {target}: the file is read-only. Make it writable, or choose another name.")
    return target


def _take_over_permissions(draft: Path, old: Path) -> None:
    status = old.stat()
    if hasattr(os, "chown"):
        with contextlib.suppress(OSError):  # only some users may give a file away
            os.chown(draft, uid=-1, gid=status.st_gid)  # -1 leaves the other as it is
            os.chown(draft, uid=status.st_uid, gid=-1)
    with contextlib.suppress(PermissionError):  # some network drives have no permissions to set
        draft.chmod(stat.S_IMODE(status.st_mode))


def _replace(file: Path, content: bytes) -> None:
    """Write a draft beside the file, and then rename it, which either happens wholly or not at all."""
    draft = file.with_name(f".epclab-{secrets.token_hex(4)}.part")
    try:
        with open(draft, "xb") as stream:
            if file.exists():
                _take_over_permissions(draft, file)
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        os.replace(draft, file)
    finally:
        draft.unlink(missing_ok=True)


def write_atomically(path: PathLike, content: bytes | str) -> Path:
    """Write all or nothing. An old file keeps its permissions, and a symbolic link goes on pointing at the file."""
    target = check_writable(path)
    encoded = content.encode("utf-8") if isinstance(content, str) else content
    try:
        if _is_device(target):
            target.write_bytes(encoded)
        else:
            _replace(target.resolve(), encoded)
    except OSError as error:
        raise cannot_write(target, error) from None
    return target
