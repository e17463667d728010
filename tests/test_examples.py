import re
import runpy
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"


def run(script, *arguments, cwd):
    command = [sys.executable, "-W", "error::RuntimeWarning", EXAMPLES / script, *arguments]
    return subprocess.run(command, cwd=cwd, check=True, capture_output=True, text=True).stdout


@pytest.mark.slow  # `.ci/run` runs it too, from a wheel
def test_quickstart(tmp_path):
    output = run("quickstart.py", cwd=tmp_path)
    assert output.count("p-value:") == 6
    assert "lognorm(loc=0)" in output
    assert "the spread grows with `income`" in output


@pytest.mark.slow
def test_figures(tmp_path):
    run("paper_figures.py", ".", "400", cwd=tmp_path)
    assert len(list(tmp_path.glob("*.png"))) == 5


def test_a_figure_is_drawn_from_the_example_above_it(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        ">>> import scigof\n>>> ax = scigof.goodness_of_fit('norm', [1, 2.2, 4.7]).plot('null')\n"
        "\n![](figures/drawn.png) and ![](figures/borrowed.png)\n"
    )
    runpy.run_path(ROOT / "docs/draw_figures.py")["draw"](page, tmp_path)
    assert [each.name for each in tmp_path.glob("*.png")] == ["drawn.png"]


def test_every_figure_is_shown_and_every_link_leads_somewhere():
    linked = {
        (page.parent / target).resolve()
        for page in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
        for target in re.findall(r"\]\(([\w/.-]+\.\w+)[#)]", page.read_text(encoding="utf-8"))
    }
    assert [each for each in linked if not each.exists()] == []
    assert {each for each in linked if each.suffix == ".png"} == {*ROOT.glob("docs/figures/*")}
