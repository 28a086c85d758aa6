"""With `--json`, standard output carries one object and nothing else."""

import os
import sys
from typing import TextIO

_STDOUT, _STDERR = 1, 2
_reserved: list[TextIO] = []


def reserve_standard_output() -> None:
    """Whatever a library, a solver or a worker prints from now on goes to standard error."""
    if sys.stdout is sys.__stdout__:
        _reserved.append(os.fdopen(os.dup(_STDOUT), "w"))
        os.dup2(_STDERR, _STDOUT)


def emit(document: str) -> None:
    print(document, file=_reserved[0] if _reserved else sys.stdout, flush=True)
