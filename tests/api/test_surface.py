"""The public surface. A line may be added to surface.txt, but a released one must keep holding."""

import inspect
from functools import cache
from pathlib import Path

import typer

import ctop_planner
from ctop_planner._cli.main import application
from docs.generate import public_members, signature


@cache
def surface():
    return list(_surface())


def _surface():
    for name in ctop_planner.__all__:
        value = getattr(ctop_planner, name)
        yield name if inspect.isclass(value) else f"{name}{signature(value)}"
        yield from (f"{name}.{member}" for member in public_members(value))
    for name, command in typer.main.get_command(application()).commands.items():
        words = [
            " ".join(p.opts + p.secondary_opts) if p.param_type_name == "option" else p.metavar
            for p in command.params
        ]
        yield " ".join(["ctop", name, *words])


def test_the_public_names_commands_and_flags_are_those_pinned():
    assert surface() == Path(__file__).with_name("surface.txt").read_text().splitlines()


def test_nothing_else_in_the_package_looks_public():
    assert {name for name in vars(ctop_planner) if not name.startswith("_")} <= set(dir(ctop_planner))
    assert dir(ctop_planner) == sorted(ctop_planner.__all__)
