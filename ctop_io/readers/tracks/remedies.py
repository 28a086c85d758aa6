"""Remedies that are settings, spelled for the case file and for the command line."""

import json
import shlex


def with_setting(key: str, value: str) -> str:
    return _both_ways(f"{key}: {value}", [f"{key}={value}"])


def with_columns(**names: str) -> str:
    names = {role: _as_text(name) for role, name in names.items()}
    columns = ", ".join(f"{role}: {name}" for role, name in names.items())
    return _both_ways(f"columns: {{{columns}}}", [f"columns.{role}={name}" for role, name in names.items()])


def _both_ways(keys: str, assignments: list[str]) -> str:
    flags = " ".join(f"--set {shlex.quote(f'tracks.{assignment}')}" for assignment in assignments)
    return f"`tracks: {{files: ..., {keys}}}` in the case, or `{flags}`"


def _as_text(name: str) -> str:
    return name if name.isidentifier() or name.isdigit() else json.dumps(name, ensure_ascii=False)
