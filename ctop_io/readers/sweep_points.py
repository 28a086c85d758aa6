"""The points of a sweep, from a table with a column for each key or from a YAML list."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ctop_io.readers.columns import number_reader
from ctop_io.readers.sheet import CellError, Layout, Sheet, read_sheet
from ctop_io.readers.text import UNREADABLE, decode, read_bytes
from ctop_io.readers.values import parse_value, parse_yaml
from ctop_models import limits
from ctop_models.case.case import Case
from ctop_models.errors import Fault, InputError, refuse


class _PointsLayout(Layout):
    def likeness(self, row: Sequence[str]) -> int:
        return sum(cell.partition(".")[0].lower() in Case.model_fields for cell in row)


def read_sweep_points(path: str | Path) -> list[dict[str, Any]]:
    """Each point's overrides, by dotted key. An empty cell leaves the case's own value."""
    path = Path(path)
    points = _from_yaml(path) if path.suffix.lower() in (".yaml", ".yml", ".json") else _from_table(path)
    limits.SWEEP_POINTS.check(len(points), path)
    return points


def _from_yaml(path: Path) -> list[dict[str, Any]]:
    document = parse_yaml(decode(read_bytes(path, limits.CASE_MB)), str(path))
    refuse(document.faults)
    points = document.values
    if not points or not isinstance(points, list) or not all(isinstance(point, dict) for point in points):
        raise InputError(
            Fault("this is not a list of points", "Write each as `- {costs.air: 2}`.", str(path))
        )
    return [{key: _typed(value) for key, value in point.items()} for point in points]


def parse_values(text: str) -> list[Any]:
    """Values between commas, as `--vary` gives them."""
    return [_typed(value) for value in parse_value(f"[{text}]")]


def _typed(value: Any) -> Any:
    """In a case 1.50 stays text until its key is known. A sweep's column needs the number."""
    return parse_value(value) if isinstance(value, str) and re.fullmatch(r"[\w.+-]+", value) else value


def _from_table(path: Path) -> list[dict[str, Any]]:
    sheet = read_sheet(path, _PointsLayout("sweep", {"costs.air": (), "date": ()}, cells=limits.STEP_CELLS))
    sheet.places = {}
    for place, header in enumerate(sheet.header):
        key = _as_key(header)
        if key in sheet.places:
            sheet.add("header", f"there are two columns {key!r}", "Keep one.", sheet.header_row)
        elif key:
            sheet.places[key] = place
    columns = {key: sheet.parse(key, _value_reader(sheet, key)) for key in sheet.places}
    sheet.refuse()
    return [
        {key: values[n] for key, values in columns.items() if sheet[key][n]} for n in range(len(sheet.rows))
    ]


def _as_key(header: str) -> str:
    """Keys are in lower case, but for the name of a PCA, an FCA or a scenario."""
    parts = header.lower().split(".")
    if parts[0] in ("pcas", "fcas", "scenarios"):
        parts[1:] = header.split(".")[1:]
    return ".".join(parts)


def _value_reader(sheet: Sheet, key: str) -> Callable[[str], Any]:
    read_number = number_reader(sheet, key)

    def read(text: str) -> Any:
        if UNREADABLE in text:
            raise CellError("cannot be read", "")
        if re.fullmatch(r"-?[0-9]+,[0-9]+", text):
            return read_number(text)
        try:
            return parse_value(text.removesuffix(" 00:00:00"))  # Excel's dates have a time
        except InputError as error:
            raise CellError("is not a value", error.faults[0].remedy) from error

    return read
