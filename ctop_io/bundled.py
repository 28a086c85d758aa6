"""Finds a case's file from what a user types: a file, a folder or a bundled case's name."""

import datetime as dt
from pathlib import Path

from ctop_models.errors import Fault, InputError, suggest

CASES = Path(__file__).parent / "cases"


def bundled_names() -> list[str]:
    return sorted(file.parent.name for file in CASES.glob("*/case.yaml"))


def case_file(case: str | Path, date: dt.date | None = None) -> Path:
    """The user's own files win over bundled names. The demo's tracks are made for `date` on first use."""
    path = Path(case).expanduser()
    for file in (path, path / "case.yaml", path / "case.yml"):
        if file.is_file():
            return file.absolute()
    if str(case) == "demo":
        from ctop_io.demo import cached_demo  # slow to import, and no other case needs it

        return cached_demo(date)
    names = bundled_names()
    if str(case) in names:
        return CASES / str(case) / "case.yaml"
    if path.is_dir():
        raise InputError(Fault("this folder holds no case.yaml", "Name the case's file.", str(case)))
    nearest = suggest(str(case), names)
    remedy = f"Give a case's file, or a bundled case: {', '.join(names)}."
    hint = f" {nearest}" if nearest.endswith("?") else ""
    raise InputError(Fault("there is no such file or bundled case", remedy + hint, str(case)))
