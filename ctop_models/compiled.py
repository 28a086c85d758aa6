"""How the inner loops are compiled, and where the machine code is kept.

Without Numba's runtime a function cannot use the heap, and counts no references to its arrays.
Numba's own cache misses an edit to a function in another file, and fails where it cannot write.
"""

import hashlib
import inspect
import os
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit
from numba.core.caching import CompileResultCacheImpl, FunctionCache, NullCache
from numba.extending import register_jitable

_OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
_MARK = "is_compiled"


def heapless(function: Callable) -> Any:
    """For a function that Python calls."""
    dispatcher = njit(nogil=True, **_OPTIONS)(_marked(function))
    dispatcher._cache = _SourceKeyedCache(function)
    return dispatcher


def with_heap(function: Callable) -> Any:
    """With Numba's runtime, so that it may make arrays."""
    dispatcher = njit(error_model="numpy")(_marked(function))
    dispatcher._cache = _SourceKeyedCache(function)
    return dispatcher


def internal(function: Callable) -> Any:
    """For a function that only compiled code calls. It compiles faster."""
    return register_jitable(**_OPTIONS)(_marked(function))


def inlined(function: Callable) -> Any:
    return register_jitable(forceinline=True, **_OPTIONS)(_marked(function))


def _marked(function: Callable) -> Callable:
    setattr(function, _MARK, True)
    return function


@cache
def _source_key(module: str) -> str:
    """A hash of all that can reach a module's machine code: sources, constants and the fields of tuples."""
    digest, modules = hashlib.sha256(), [__name__, module]
    for name in modules:
        digest.update(inspect.getsource(sys.modules[name]).encode())
        for label, value in sorted(vars(sys.modules[name]).items()):
            function = getattr(value, "py_func", value)
            if inspect.isfunction(function) and hasattr(function, _MARK):
                modules += {function.__module__}.difference(modules)
            elif isinstance(value, type) and issubclass(value, tuple):
                digest.update(repr(getattr(value, "_fields", ())).encode())
            elif isinstance(value, int | float | np.generic | np.dtype):
                digest.update(f"{label}={value!r}".encode())
    return digest.hexdigest()[:24]


def _usual_folders() -> Iterator[Path]:
    """Code beside the sources also serves those who later run a read-only copy of this install."""
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        yield Path(chosen, "ctop-planner")
        return
    yield Path(__file__).parent / "__pycache__"
    with suppress(RuntimeError):  # There is no home.
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "ctop-planner")


def _temporary_folders(make: bool) -> Iterator[Path]:
    """The last resort. What is there gets run, so nobody else may be able to write to it."""
    with suppress(OSError):
        folder = Path(tempfile.gettempdir(), f"ctop-planner-{os.getuid()}")
        if make:
            folder.mkdir(mode=0o700, exist_ok=True)
        if (status := folder.lstat()).st_uid == os.getuid() and not status.st_mode & 0o077:
            yield folder


class _SourceKeyedCache(NullCache):
    """It touches no file until its function is first called. With nowhere to write, nothing is kept."""

    def __init__(self, function: Callable) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        for folder in (*_usual_folders(), *_temporary_folders(make=False)):
            with suppress(Exception):  # A file that is damaged or out of reach is compiled anew.
                if found := self._cache_in(folder).load_overload(signature, context):
                    return found
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        saved = [self._save(folder, signature, result) for folder in _usual_folders()]
        for folder in () if any(saved) else _temporary_folders(make=True):
            self._save(folder, signature, result)

    def _save(self, folder: Path, signature: Any, result: Any) -> bool:
        files = self._cache_in(folder)
        with suppress(OSError):
            try:
                files.save_overload(signature, result)
            except Exception:  # The index may be damaged.
                files.flush()
                files.save_overload(signature, result)
            return True
        return False

    def _cache_in(self, folder: Path) -> FunctionCache:
        locator = _Locator(folder / f"kernel-{_source_key(self._function.__module__)}")

        class Files(CompileResultCacheImpl):
            def __init__(self, function: Callable) -> None:
                self._locator, self._lineno = locator, function.__code__.co_firstlineno
                self._filename_base = f"{function.__name__}.{sys.implementation.cache_tag}"

        return type("Cache", (FunctionCache,), {"_impl_class": Files})(self._function)


class _Locator:
    """A folder, as Numba asks for one. Its name already holds the hash of the sources."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def get_cache_path(self) -> str:
        return str(self._folder)

    def ensure_cache_path(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)

    def get_source_stamp(self) -> str:
        return self._folder.name
