"""The manual's examples. `sh` and `python` blocks run, page by page, in an empty folder.

A `shell` block needs something that a test lacks, such as your own files: only its flags are checked.
"""

import doctest
import inspect
import os
import re
import shlex
import subprocess
import sys

import nbclient
import nbformat
import pytest
import typer

import ctop_planner
from ctop_io.readers.values import parse_yaml
from ctop_models.case.case import Case
from ctop_planner._cli.main import application
from docs.generate import FOLDER, pages
from tests.commands import BIN
from tests.support import ROOT

PAGES = {
    str(page.relative_to(ROOT)): page.read_text() for page in (ROOT / "README.md", *ROOT.glob("docs/**/*.md"))
}


def blocks(page, *kinds):
    found = re.findall(r"^```(\w*)\n(.*?)^```", PAGES[page], re.DOTALL | re.MULTILINE)
    return [(kind, text) for kind, text in found if kind in kinds]


def is_slow(page):
    commands = "".join(text for _, text in blocks(page, "sh"))
    return bool(re.search(r"ctop (run|compare|sweep|backfill|backtest|revise|search)\b", commands))


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, marks=[pytest.mark.drill] * (is_slow(page) and page != "docs/tutorial.md"))
        for page in sorted(PAGES)
        if blocks(page, "sh", "python")
    ],
)
def test_a_pages_examples_run(page, tmp_path, request):
    env = os.environ | {"PATH": f"{BIN}{os.pathsep}{os.environ['PATH']}", "CTOP_LAKE": str(tmp_path / "lake")}
    (tmp_path / "ctop_io").symlink_to(ROOT / "ctop_io")  # the tutorial reads a bundled file from the checkout
    env |= request.getfixturevalue("server").env if is_slow(page) else {}
    script = [
        text
        if kind == "python"
        else f"subprocess.run(['bash', '-euo', 'pipefail', '-c', {text!r}], check=True)"
        for kind, text in blocks(page, "sh", "python")
    ]
    command = [sys.executable, "-W", "error::UserWarning", "-c", "\n".join(["import subprocess", *script])]
    ended = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert ended.returncode == 0, ended.stderr[-3000:]


@pytest.mark.parametrize("name", ["paper", "month"])
def test_a_notebook_runs(name, server, tmp_path, monkeypatch):
    for key, value in (
        server.env | {"CTOP_LAKE": tmp_path / "lake", "JUPYTER_RUNTIME_DIR": tmp_path}
    ).items():
        monkeypatch.setenv(key, str(value))
    monkeypatch.setenv("PATH", str(BIN), prepend=os.pathsep)
    notebook = nbformat.read(ROOT / f"docs/notebooks/{name}.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=900, resources={"metadata": {"path": tmp_path}}).execute()
    assert any(
        "image/png" in output.get("data", ()) for cell in notebook.cells for output in cell.get("outputs", ())
    )


@pytest.mark.parametrize("name", [name for name in ctop_planner.__all__ if name.islower()])
def test_a_public_function_names_its_arguments_and_its_example_runs(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    function = getattr(ctop_planner, name)
    described = re.findall(r"^    (\w[\w, ]*):", inspect.getdoc(function), re.MULTILINE)
    assert set(", ".join(described).split(", ")) == set(inspect.signature(function).parameters)
    examples, names = doctest.DocTestParser().get_examples(function.__doc__), {"ctop": ctop_planner}
    assert any(f"ctop.{name}(" in example.source for example in examples)
    for example in examples:  # those that need a server or your own files are skipped
        if not example.options.get(doctest.SKIP):
            exec(example.source, names)


@pytest.mark.parametrize("page", sorted(PAGES))
def test_a_pages_commands_keys_and_links_exist(page):
    commands = typer.main.get_command(application()).commands
    for _, text in blocks(page, "sh", "shell"):
        for line in re.findall(r"^(?:\S*/)?ctop ([a-z].*)", text.replace("\\\n", " "), re.MULTILINE):
            name, *words = shlex.split(line, comments=True)
            flags = {flag for p in commands[name].params for flag in (*p.opts, *p.secondary_opts)}
            assert {word.partition("=")[0] for word in words if word.startswith("--")} <= flags, line
    for _, text in blocks(page, "yaml"):
        assert set(parse_yaml(text, page).values) <= set(Case.model_fields)
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", PAGES[page]):
        assert ((ROOT / page).parent / link).exists(), link


def test_the_readme_links_every_page():
    assert [page for page in PAGES if page != "README.md" and f"({page})" not in PAGES["README.md"]] == []


@pytest.mark.parametrize("name", pages())
def test_the_reference_is_what_the_code_says(name):
    assert (FOLDER / name).read_text() == pages()[name], "run `make reference`"
