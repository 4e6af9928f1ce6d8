"""The README's example runs, the manual's links lead somewhere, and shipped studies are valid."""

import os
import re
import subprocess
import sys

import pytest
from program import BUILD, ROOT, call

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


def test_the_example_of_the_readme(tmp_path):
    section = PAGES[0].read_text().split("## A study of your own")[1].split("\n## ")[0]
    blocks = dict(re.findall(r"^```(\w+)\n(.*?)^```$", section, re.M | re.S))
    (tmp_path / "study.json").write_text(blocks["json"])
    (tmp_path / "build").symlink_to(BUILD)
    permissions = {"OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
                   "OMPI_MCA_rmaps_base_oversubscribe": "1"}
    subprocess.run(["bash", "-ec", blocks["sh"]], cwd=tmp_path, env={**os.environ, **permissions},
                   stdin=subprocess.DEVNULL, check=True)
    assert "r0_over_rho" in call("-c", blocks["python"], program=sys.executable,
                                 cwd=tmp_path).stdout
    for name in ("diagram.png", "report.html", "boundaries.csv"):
        assert (tmp_path / name).stat().st_size > 10000


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for path, anchor in re.findall(r"\]\((?!https?:)([^)#\s]*)#?([^)\s]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), f"{path}#{anchor}"


@pytest.mark.parametrize("study", sorted((ROOT / "jobs/studies").glob("*/*.json")),
                         ids=lambda study: f"{study.parent.name}/{study.stem}")
def test_a_shipped_study_is_accepted(study):
    assert str(study) in call("slurm", study).stdout
