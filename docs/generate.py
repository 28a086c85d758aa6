"""Writes the reference pages from the code: `make reference`."""

import inspect
import json
import textwrap
import typing
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pyarrow as pa
import typer
from pydantic import BaseModel
from pydantic.fields import FieldInfo

import ctop_planner
from ctop_models.case.case import Case
from ctop_planner._cli.main import application
from data_lake.store.encoding import declared_tables

FOLDER = Path(__file__).parent / "reference"
_NOTICE = "<!-- Written from the code by `make reference`. -->"
_TERMS = "The [glossary](../concepts.md#glossary) explains FCA, PCA, TOS, RTC and the other terms."


def pages() -> dict[str, str]:
    parts = {
        "case-keys.md": _keys(),
        "tables.md": _tables(),
        "commands.md": _commands(),
        "python.md": _python(),
    }
    return {name: "\n\n".join([_NOTICE, *blocks]) + "\n" for name, blocks in parts.items()}


def _table(header: tuple[str, ...], rows: Iterable[tuple[str, ...]]) -> str:
    lines = [header, ("---",) * len(header), *rows]
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def _keys() -> Iterator[str]:
    yield "# Keys of the case"
    yield _TERMS
    yield "[The case file](../case.md) explains them. `--set` and `--vary` take any of them, dotted."
    yield from _section(Case, "", {})


def _section(settings: type[BaseModel], key: str, seen: dict[type, str]) -> Iterator[str]:
    yield f"## `{key}`" if key else "## Top level"
    if settings in seen:
        yield f"As `{seen[settings]}`."
        return
    seen[settings], fields = key, settings.model_fields
    yield _table(
        ("Key", "Default", "Meaning"),
        ((f"`{name}`", _default(field), field.description or "") for name, field in fields.items()),
    )
    for name, field in fields.items():
        for inner, step in _settings_in(field.annotation):
            yield from _section(inner, f"{key}.{name}{step}".lstrip("."), seen)


def _settings_in(annotation: Any, step: str = "") -> Iterator[tuple[type[BaseModel], str]]:
    if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        yield annotation, step
    step = {dict: ".NAME", tuple: ".N"}.get(typing.get_origin(annotation), step)
    for argument in typing.get_args(annotation):
        yield from _settings_in(argument, step)


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    default = field.get_default(call_default_factory=True)
    if isinstance(default, BaseModel) or default in (None, (), {}):
        return ""
    return f"`{default if isinstance(default, str) else json.dumps(default)}`"


def _tables() -> Iterator[str]:
    yield "# The lake's tables"
    yield _TERMS
    yield "[The lake](../lake.md) says where they are. Times are in UTC. `?`: it may be empty."
    for name, table in sorted(declared_tables().items()):
        yield f"## `{name}`"
        yield f"{table.description} Version {table.version}."
        rows = [
            (f"`{c.name}`", _type(c.type) + "?" * c.optional, c.unit, c.description) for c in table.columns
        ]
        yield _table(("Column", "Type", "Unit", "Meaning"), rows)


def _type(kind: pa.DataType) -> str:
    return f"list of {kind.value_type}" if pa.types.is_list(kind) else str(kind).partition("[")[0]


def _commands() -> Iterator[str]:
    yield "# Commands"
    yield _TERMS
    yield "Bad input exits with 2, any other failure with 1. With `--json`, a failure has the key `error`."
    for name, command in typer.main.get_command(application()).commands.items():  # type: ignore[attr-defined]
        yield f"## `ctop {name}`"
        yield command.help
        yield _table(("Argument or flag", "Default", "Meaning"), map(_parameter, command.params))


def _parameter(parameter: Any) -> tuple[str, str, str]:
    flags = (
        " / ".join(parameter.opts + parameter.secondary_opts) if parameter.param_type_name == "option" else ""
    )
    unset = parameter.default is None or isinstance(parameter.default, bool)
    default = "required" if parameter.required else "" if unset else f"`{parameter.default}`"
    return f"`{f'{flags} {parameter.metavar or str()}'.strip()}`", default, parameter.help or ""


def _python() -> Iterator[str]:
    yield "# Public names"
    yield _TERMS
    yield "These are all of them, after `import ctop_planner as ctop`."
    yield "[Notebooks](../notebooks.md) shows them in use."
    for name in ctop_planner.__all__:
        value = getattr(ctop_planner, name)
        yield f"## `{name}{'' if inspect.isclass(value) else signature(value)}`"
        yield from _described(inspect.getdoc(value) or "")
        if members := public_members(value):
            yield _table(("Member", "Meaning"), ((f"`{member}`", text) for member, text in members.items()))


def _described(docstring: str) -> Iterator[str]:
    summary, _, rest = docstring.partition("\n\nArgs:\n")
    arguments, _, example = rest.partition("\n\nExample:\n")
    yield summary
    if rest:
        rows = (line.strip().split(": ", 1) for line in arguments.replace("\n        ", " ").splitlines())
        yield _table(("Argument", "Meaning"), ((f"`{name}`", text) for name, text in rows))
        yield f"```pycon\n{textwrap.dedent(example).replace('  # doctest: +SKIP', '')}\n```"


def public_members(value: Any) -> dict[str, str]:
    return {
        f"{name}{signature(member) if inspect.isfunction(member) else ''}": inspect.getdoc(member) or ""
        for name, member in (vars(value).items() if inspect.isclass(value) else ())
        if not name.startswith("_")
    }


def signature(function: Any) -> str:
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters if p.name != "self"]))


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for page, text in pages().items():
        (FOLDER / page).write_text(text)
