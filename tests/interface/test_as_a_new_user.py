"""Install the package as users do, and follow the tutorial with it from another folder."""

import os
import re
import shlex
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.slow


def call(*command, cwd):
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=environment, capture_output=True, text=True, timeout=900)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def installed(tmp_path_factory, need):
    """A new environment with the wheel that pip builds from git. It borrows the dependencies of this one."""
    need((ROOT / ".git").exists(), "not a git checkout")
    folder = tmp_path_factory.mktemp("installed")
    venv.create(folder)
    packages = Path(sysconfig.get_path("purelib", vars={"base": folder}))
    (packages / "dependencies.pth").write_text(sysconfig.get_path("purelib"))
    python = folder / "bin" / "python"
    call(sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", f"git+{ROOT.as_uri()}", cwd=folder)
    call(
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "-q",
        "--no-deps",
        "--ignore-installed",
        *folder.glob("*.whl"),
        cwd=folder,
    )
    assert call(python, "-c", "import alm; print(alm.__file__)", cwd=folder).startswith(str(folder))
    return folder / "bin"


def test_the_tutorial_works(installed, tmp_path):
    # The second half needs the user's files; tests/rules/test_your_own_fund.py follows that.
    first_study, _ = (ROOT / "docs" / "tutorial.md").read_text(encoding="utf-8").split("\n## Your own fund\n")
    blocks = re.findall(r"```(\w+)\n(.*?)```", first_study, re.S)
    printed = ""
    for language, text in blocks:
        if language == "toml":
            (tmp_path / "first" / "mix.toml").write_text(text, encoding="utf-8")
        elif language == "python":
            printed += call(installed / "python", "-W", "error::RuntimeWarning", "-c", text, cwd=tmp_path)
        else:
            for program, *arguments in map(shlex.split, text.splitlines()):
                printed += call(installed / program, *arguments, cwd=tmp_path)
    assert printed.count("Holistic ratio:") == 2
    assert {"results.zarr.html", "mix.xlsx"} <= {path.name for path in (tmp_path / "first").iterdir()}
    assert sum(path.stat().st_size for path in (tmp_path / "first" / "results.zarr").rglob("*")) < 300e6
