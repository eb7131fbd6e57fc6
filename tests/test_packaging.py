"""The package as a user installs it, away from this checkout."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from tests.support import NETWORKS, ROOT


def call(*command, **options):
    return subprocess.run(
        list(map(str, command)), check=True, capture_output=True, **options
    ).stdout


@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_installed_copy_adjusts_an_example_and_writes_its_report(tmp_path, source):
    pip = [sys.executable, "-m", "pip"]
    alone = ["--no-deps", "--no-build-isolation", "--no-index"]
    if source == "wheel":
        call(*pip, "wheel", *alone, "--wheel-dir", tmp_path, ROOT)
        (package,) = tmp_path.glob("netadjust-*-py3-none-any.whl")
    elif (ROOT / ".git").exists() and shutil.which("git"):
        package = f"git+{ROOT.as_uri()}"
    else:
        pytest.skip("this is not a git checkout")
    call(*pip, "install", *alone, "--target", tmp_path / "site", package)
    shutil.copy(NETWORKS / "traverse.yaml", tmp_path)
    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    where = call(sys.executable, "-c", "import adjust; print(adjust.__file__)", **away)
    assert where.decode().startswith(str(tmp_path))
    program = shutil.which("adjust", path=tmp_path / "site" / "bin")
    output = call(program, "run", "traverse.yaml", "--json", "-", "--html", "report.html", **away)
    assert json.loads(output)["summary"]["redundancy"] == 3
    assert "Road traverse" in (tmp_path / "report.html").read_text(encoding="utf-8")
