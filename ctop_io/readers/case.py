"""The case file, with its overrides and its shapes, and every fault that it has."""

import re
import unicodedata
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ctop_io.bundled import case_file
from ctop_io.readers.geojson import with_geojson_shapes
from ctop_io.readers.overrides import apply_overrides, plain
from ctop_io.readers.text import ENCODING_REMEDY, UNREADABLE, decode, read_bytes
from ctop_io.readers.tracks.files import with_date
from ctop_io.readers.values import Document, parse_yaml
from ctop_models import limits
from ctop_models.case.base import as_date
from ctop_models.case.case import CAPACITY_KEYS, DEMAND_KEYS, FORMAT, Case, is_code_page
from ctop_models.case.checks import Draft, Key, case_faults
from ctop_models.case.drafts import draft_from
from ctop_models.errors import Fault, InputError, refuse

TABLE_KEYS = (*DEMAND_KEYS, *CAPACITY_KEYS, "search.start_plan")
_COUNTS = {"scenarios": limits.SCENARIOS, "pcas": limits.PCAS, "fcas": limits.FCAS}


@dataclass(frozen=True)
class CaseFile:
    path: Path  # of a mapping, a name in the working folder that is no file
    draft: Draft
    faults: list[Fault]
    missing: list[Fault]  # of GeoJSON files that are not there
    shape_files: list[Path]


def read_case_file(case: str | Path | Mapping[str, Any], overrides: Mapping[str, Any]) -> CaseFile:
    """Raises only where nothing can be made of it. A mapping names its files from the working folder."""
    date = None
    with suppress(KeyError, ValueError):
        date = as_date(overrides["date"])
    if isinstance(case, Mapping):
        path, file, document = Path.cwd() / "case", "the case", Document(plain(case))
        document.values["name"] = document.values.get("name") or "case"
    else:
        path = case_file(case, date)
        file, document = str(path), _read_document(path)
    values = document.values
    changed, faults = apply_overrides(values, _with_own_tables(overrides, path.parent))
    _refuse_beyond_us(document, file)
    if values.get("name") in (None, ""):
        values["name"] = path.resolve().parent.name or "case"

    def placed(key: Key, fault: Fault) -> Fault:
        if any(key[: len(one)] == one[: len(key)] for one in changed):
            return replace(fault, file=f"{file}, with the settings given")
        return replace(fault, file=file, row=document.line_of(key))

    draft, findings = draft_from(values)
    found = [placed(key, fault) for key, fault in (*findings, *case_faults(draft))]
    faults += sorted([*document.faults, *found], key=lambda fault: fault.row or 0)
    try:
        with_shapes, shape_files = with_geojson_shapes(draft.case, path.parent)
    except InputError as error:
        missing = [fault for fault in error.faults if not _exists(Path(fault.file))]
        return CaseFile(path, draft, [*faults, *(f for f in error.faults if f not in missing)], missing, [])
    return CaseFile(path, replace(draft, case=with_shapes), faults, [], shape_files)


def table_path(name: str, case: Case, folder: Path) -> Path:
    """Where a table that the case names is. `{date}` stands for the case's date."""
    name = with_date(name.replace("\0", ""), case.date)
    spellings = (name, name.replace("\\", "/"), unicodedata.normalize("NFD", name))
    paths = [folder / (Path.home() / one[2:] if one.startswith("~/") else one) for one in spellings]
    return next((path for path in paths if _exists(path)), paths[1])


def _exists(path: Path) -> bool:
    with suppress(OSError):
        return path.exists()
    return False


def _with_own_tables(overrides: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """A table named in an override is looked for beside the case, and then where the user stands."""
    tables = {
        key: Path(str(overrides[key])) for key in TABLE_KEYS if isinstance(overrides.get(key), str | Path)
    }
    here = {
        key: p.absolute() for key, p in tables.items() if p.name and not _exists(folder / p) and _exists(p)
    }
    return {**overrides, **here}


def _read_document(path: Path) -> Document:
    content = read_bytes(path, limits.CASE_MB)
    declared = re.search(rb"""(?:^|\r)encoding: *["']?([\w-]+)""", content, re.MULTILINE)
    encoding = declared[1].decode() if declared and is_code_page(declared[1].decode()) else None
    document = parse_yaml(decode(content, encoding), str(path))
    if not document.values:
        raise InputError(Fault("the case is empty", "`ctop init` writes one to start from.", str(path)))
    if not isinstance(document.values, dict):
        remedy = "Name the case's YAML file, which has lines such as `date: 2026-01-31`."
        raise InputError(Fault("this is not a case, since it has no keys", remedy, str(path)))
    refuse(
        Fault(
            "its letters are in a code page that is not known",
            ENCODING_REMEDY,
            str(path),
            document.line_of(key),
        )
        for key in _unreadable(document.values)
    )
    return document


def _unreadable(values: dict[str, Any]) -> Iterator[Key]:
    return ((key,) for key, value in values.items() if UNREADABLE in f"{key}{value}")


def _refuse_beyond_us(document: Document, file: str) -> None:
    """A newer format would give a fault for each of its keys, and a huge case would take long to check."""
    version = str(document.values.get("format"))
    if re.fullmatch(r"[0-9.]+", version) and float(version.split(".")[0] or 0) > FORMAT:
        what = f"the case has format {version:.20}, and this ctop-planner reads up to format {FORMAT}"
        raise InputError(Fault(what, "Upgrade ctop-planner.", file, document.line_of(("format",))))
    for key, limit in _COUNTS.items():
        if isinstance(named := document.values.get(key), dict):
            limit.check(len(named), file, document.line_of((key,)))
