"""The cache of machine code, on a small program of two files."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from ctop_models import compiled

CALLEE = (
    "from compiled import internal\nfrom price import PRICE\n@internal\ndef air(x):\n    return PRICE * x\n"
)
CALLER = """
from callee import air
from compiled import heapless
@heapless
def total(x):
    return air(x) + 1
print(total(10), "cached" if total.stats.cache_hits else "compiled")
"""


@pytest.fixture
def install(tmp_path):
    (folder := tmp_path / "install").mkdir()
    shutil.copy(compiled.__file__, folder)
    for name, text in {"price": "PRICE = 2\n", "callee": CALLEE, "caller": CALLER}.items():
        (folder / f"{name}.py").write_text(text)
    return folder


def run(folder, home):
    ours = ("NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
    env = {name: value for name, value in os.environ.items() if name not in ours}
    env |= {"HOME": str(home), "TMPDIR": str(folder.parent), "PYTHONPATH": str(folder)}
    command = [sys.executable, "-B", "-c", "import caller"]
    return subprocess.run(command, env=env, check=True, capture_output=True, text=True).stdout.strip()


def test_an_edit_to_a_callee_or_a_constant_compiles_anew_and_a_copy_does_not(install, tmp_path):
    assert run(install, tmp_path) == "21 compiled"
    copy = shutil.copytree(install, tmp_path / "copy", ignore=shutil.ignore_patterns("__pycache__"))
    assert run(copy, tmp_path) == "21 cached"
    (install / "callee.py").write_text(CALLEE.replace("* x", "* x * 2"))
    assert run(install, tmp_path) == "41 compiled"
    (install / "price.py").write_text("PRICE = 3\n")
    assert run(install, tmp_path) == "61 compiled"


@pytest.mark.drill
def test_it_works_where_neither_the_install_nor_the_home_can_be_written(install):
    (install / "__pycache__").touch()  # Unlike a permission, a file in the way also stops root.
    assert run(install, os.devnull) == "21 compiled"
    assert run(install, os.devnull) == "21 cached"
    (install.parent / f"ctop-planner-{os.getuid()}").chmod(0o777)
    assert run(install, os.devnull) == "21 compiled"


@pytest.mark.drill
@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_cache_is_replaced(install, tmp_path, ending):
    run(install, tmp_path)
    for file in tmp_path.rglob(f"*.{ending}"):
        file.write_bytes(b"damaged")
    assert [run(install, tmp_path) for _ in range(2)] == ["21 compiled", "21 cached"]


def test_nothing_uses_numbas_own_cache():
    """It would stop the import in a read-only install with no home."""
    sources = Path(compiled.__file__).parent.rglob("*.py")
    assert [file.name for file in sources if "cache=True" in file.read_text()] == []
