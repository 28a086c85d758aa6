"""A fresh environment outside the checkout, in a folder with spaces, beside modules named like ours."""

import json
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import pytest

from tests.commands import BIN
from tests.support import ROOT


def uv(*arguments):
    subprocess.run([BIN / "uv", "--quiet", *map(str, arguments)], check=True)


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    uv("build", "--wheel", "--python", sys.executable, "--out-dir", folder, ROOT)
    return next(folder.glob("*.whl"))


def test_the_wheel_holds_every_file_of_every_package(wheel):
    packages = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]["root_packages"]
    files = (file for package in packages for file in (ROOT / package).rglob("*") if file.is_file())
    wanted = {str(file.relative_to(ROOT)) for file in files if "__pycache__" not in file.parts}
    assert {name for name in zipfile.ZipFile(wheel).namelist() if ".dist-info/" not in name} == {
        *wanted,
        "flows/prefect.yaml",
    }


@pytest.mark.drill
@pytest.mark.parametrize("source", ["wheel", "git", "oldest"])
def test_the_demo_runs_from_an_installed_package(wheel, source, tmp_path):
    """With no constraints file, so on the newest releases of everything, or the oldest that we declare."""
    folder = tmp_path / "my own folder"
    uv("venv", "--python", sys.executable, folder / "env")
    wanted = {
        "wheel": [wheel],
        "git": [f"git+{ROOT.as_uri()}"],
        "oldest": [wheel, "--resolution", "lowest-direct", "--requirements", ROOT / "pyproject.toml"],
    }
    uv("pip", "install", "--compile-bytecode", "--python", folder / "env/bin/python", *wanted[source])
    for name in ("tasks.py", "flows.py"):
        (folder / name).write_text("raise SystemExit('the wrong module')")
    env = {"HOME": str(folder), "PATH": "/usr/bin:/bin"}
    command = [folder / "env/bin/ctop", "run", "demo", "--seconds", "3", "--json"]
    result = json.loads(
        subprocess.run(command, cwd=folder, env=env, stdout=subprocess.PIPE, check=True).stdout
    )
    assert result["total"] < result["no_programme"]
    assert Path(result["report"]).is_relative_to(folder / "ctop-lake")
