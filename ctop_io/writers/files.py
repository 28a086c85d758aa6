"""Writes a file whole or not at all."""

import errno
import os
import shutil
import uuid
from contextlib import suppress
from pathlib import Path

from ctop_models.errors import CtopError, Fault, InputError


def write_atomically(path: str | Path, data: str | bytes) -> Path:
    """Text is written as UTF-8, and missing folders are made. On a failure, an older file is kept."""
    content = data.encode() if isinstance(data, str) else data
    path = Path(path)
    try:
        path = path.expanduser()
        if path.exists() and not path.is_file():
            path.write_bytes(content)  # a pipe or a device cannot be replaced
        else:
            _replace(path.resolve(), content)
    except (OSError, ValueError, RuntimeError) as error:
        what = f"it cannot be written: {getattr(error, 'strerror', None) or error}"
        if getattr(error, "errno", None) in (errno.ENOSPC, errno.EDQUOT):
            raise CtopError(f"{path}: {what}.") from error
        remedy = "Name a file in a folder that you may write to, and close it in other programs."
        raise InputError(Fault(what, remedy, str(path))) from error
    return path


def _replace(path: Path, content: bytes) -> None:
    with suppress(FileExistsError):  # a file in the folder's place is reported, more clearly, below
        path.parent.mkdir(parents=True)
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("xb") as stream:
            stream.write(content)
            stream.flush()
            os.fsync(stream.fileno())
        if path.exists():
            shutil.copymode(path, partial)
        partial.replace(path)
    finally:
        with suppress(OSError):
            partial.unlink()
