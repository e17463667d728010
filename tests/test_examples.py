import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[1] / "examples"


def run(script, *arguments, cwd):
    command = [sys.executable, "-W", "error::RuntimeWarning", EXAMPLES / script, *arguments]
    return subprocess.run(command, cwd=cwd, check=True, capture_output=True, text=True).stdout


def test_quickstart(tmp_path):
    output = run("quickstart.py", cwd=tmp_path)
    assert output.count("p-value:") == 3
    assert "lognorm(loc=0)" in output
    assert "the spread grows with `income`" in output


@pytest.mark.slow
def test_figures(tmp_path):
    run("paper_figures.py", ".", "400", cwd=tmp_path)
    run("report_figure.py", cwd=tmp_path)
    assert len(list(tmp_path.glob("*.png"))) == 6
