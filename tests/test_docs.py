"""Every command, program and link of the manual works, and every example network runs."""

import re
import shlex
import shutil
import subprocess
import sys

import numpy as np
import pytest

import adjust
from tests.support import NETWORKS, ROOT, run_command

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(encoding="utf-8"), re.M | re.S)


@each_page
def test_commands_and_programs_run_as_written(page, tmp_path):
    shutil.copytree(NETWORKS, tmp_path / "networks")
    for line in "".join(blocks(page, "sh")).splitlines():
        if line.startswith("adjust "):
            done = run_command(*shlex.split(line, comments=True)[1:], cwd=tmp_path)
            assert done.returncode == 0, f"{line}\n{done.stderr}"
    for program in blocks(page, "python"):
        command = [sys.executable, "-c", program]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, f"{program}\n{done.stderr}"


@each_page
def test_links_lead_somewhere(page):
    for link in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
        assert (page.parent / link).exists(), link


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


@pytest.mark.parametrize("path", sorted(NETWORKS.glob("*.yaml")), ids=lambda path: path.name)
def test_each_example_runs(path):
    network = adjust.load(path)
    if np.isnan(network.observations.value).any():
        assert not adjust.plan(network).excluded
        return
    one, other = adjust.run(network, "parametric"), adjust.run(network, "conditions")
    assert one.summary.weighted_square_sum == pytest.approx(other.summary.weighted_square_sum, 1e-4)
    assert not [notice for notice in one.notices if notice.warning]


def test_the_readme_s_network_adjusts(tmp_path):
    (tmp_path / "network.yaml").write_text(*blocks(PAGES[0], "yaml"), encoding="utf-8")
    assert adjust.run(adjust.load(tmp_path / "network.yaml")).passed


def test_each_message_of_the_troubleshooting_page_exists():
    literals = (re.sub(r'"\s+f?"', "", p.read_text("utf-8")) for p in ROOT.glob("adjust/**/*.py"))
    source = "".join(literals)
    page = (ROOT / "docs" / "troubleshooting.md").read_text(encoding="utf-8")
    messages = re.findall("`(.*?)`", "".join(re.findall(r"^\| (`.*?) \|", page, re.M)))
    assert len(messages) > 30
    assert [message for message in messages if message not in source] == []


def test_the_tutorial_shows_what_the_program_prints():
    page = ROOT / "docs" / "tutorial.md"
    assert blocks(page, "yaml") == [(NETWORKS / "yard.yaml").read_text(encoding="utf-8")]
    printed = run_command("rounds", NETWORKS / "yard.gsi").stdout
    printed += str(adjust.run(adjust.load(NETWORKS / "yard.yaml"), snoop=True))
    assert set("".join(blocks(page, "text")).splitlines()) <= set(printed.splitlines())
