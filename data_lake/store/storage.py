"""Whole files at any fsspec URL. A reader sees all of a file or none of it."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from uuid import uuid4

import fsspec
from fsspec.implementations.local import LocalFileSystem

from ctop_models.errors import CtopError, Fault, InputError

PARTIAL = ".partial"  # files being written; nothing reads this folder
_OBJECT_STORES = {"s3", "s3a", "gs", "gcs", "abfs", "az", "memory"}  # an upload appears whole
_CREDENTIALS = re.compile(r"://[^/]*:[^/]*@|://[^/:]*:[^/\d].*@|://.*\?|^https?://[^/]*@")


def refuse_credentials(url: str) -> None:
    """A URL ends up in logs, manifests and Prefect's database. The message leaves it out for that reason."""
    if _CREDENTIALS.search(url):
        remedy = "Give them in the environment (such as AWS_ACCESS_KEY_ID) or in fsspec's configuration."
        raise InputError(Fault("The URL holds a password or a query, which would be recorded", remedy))


class Storage:
    def __init__(self, url: str) -> None:
        refuse_credentials(url)
        try:
            self._files, self._root = fsspec.url_to_fs(url)
        except Exception as error:  # each driver has failures of its own
            remedy = "Give a folder, or install the fsspec driver for this URL (`s3fs` for S3)."
            raise InputError(Fault(f"The lake {url!r} cannot be opened: {error}", remedy)) from error
        self._root = self._root.rstrip("/")
        self.is_local = isinstance(self._files, LocalFileSystem)
        self.url: str = self._root if self.is_local else url.rstrip("/")
        if self.is_local and Path(self._root).is_file():
            raise InputError(Fault(f"The lake {url!r} is a file", "Give a folder."))

    def url_of(self, name: str) -> str:
        return f"{self.url}/{name}"

    def read(self, name: str) -> bytes | None:
        with self._explained("read", name), suppress(FileNotFoundError):
            return self._files.cat_file(self._path(name))
        return None

    def write(self, name: str, data: bytes) -> None:
        with self._explained("write", name):
            if self.url.partition("://")[0] in _OBJECT_STORES:
                self._files.pipe_file(self._path(name), data)
            else:
                self._write_and_rename(self._path(name), data)

    def files(self, folder: str) -> list[str]:
        with self._explained("list", folder):
            self._files.invalidate_cache()  # other runs write here too
            return sorted(
                path.removeprefix(f"{self._root}/") for path in self._files.find(self._path(folder))
            )

    def size(self, name: str) -> int:
        with self._explained("read", name), suppress(FileNotFoundError):
            return self._files.size(self._path(name))
        return 0

    def remove(self, name: str) -> None:
        with self._explained("remove", name), suppress(FileNotFoundError):
            self._files.rm_file(self._path(name))
        if self.is_local and name.startswith("runs/"):
            with suppress(OSError):
                Path(self._path(name)).parent.rmdir()

    def _path(self, name: str) -> str:
        if ".." in name.split("/"):
            raise CtopError(f"The lake names a file outside itself: {name!r}.")
        return f"{self._root}/{name}"

    def _write_and_rename(self, path: str, data: bytes) -> None:
        partial = self._path(f"{PARTIAL}/{uuid4().hex}")
        for target in (partial, path):
            self._files.makedirs(target.rpartition("/")[0], exist_ok=True)
        try:
            with self._files.open(partial, "wb") as file:
                file.write(data)
                if self.is_local:
                    file.flush()
                    os.fsync(file.fileno())
            (os.replace if self.is_local else self._files.mv)(partial, path)
        except BaseException:
            with suppress(OSError):
                self._files.rm_file(partial)
            raise

    @contextmanager
    def _explained(self, verb: str, name: str) -> Iterator[None]:
        try:
            yield
        except CtopError:
            raise
        except Exception as error:  # each driver has failures of its own
            raise CtopError(f"Cannot {verb} {self.url_of(name)}: {error}") from error


class MemoryStorage(Storage):
    """For work that keeps no run."""

    url, is_local = "memory:/", False

    def __init__(self, held: dict[str, bytes]) -> None:
        self.held = held

    def read(self, name: str) -> bytes | None:
        return self.held.get(name)

    def write(self, name: str, data: bytes) -> None:
        self.held[name] = data
