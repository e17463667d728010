"""Draw every figure of the manual and the README.

A page's examples are run in order, and each link to `figures/NAME.png` gets the figure that they
drew last. So a figure always shows the call that stands above it. `power.png` comes from the power
study, which takes far longer than the rest.

Usage: python docs/draw_figures.py [PAGE.md ...]
"""

import contextlib
import doctest
import io
import re
import subprocess
import sys
from pathlib import Path

from matplotlib import pyplot

DOCS = Path(__file__).parent
LINK = re.compile(r"\]\((?:docs/)?figures/([\w-]+\.png)\)")


def draw(page, folder=DOCS / "figures"):
    text, names = page.read_text(encoding="utf-8"), {}
    for part in doctest.DocTestParser().parse(text) if LINK.search(text) else ():
        if isinstance(part, str):
            for name in LINK.findall(part):
                save(folder / name)
        elif not part.exc_msg:
            with contextlib.redirect_stdout(io.StringIO()):
                exec(part.source, names)


def save(path):
    if path.name == "power.png":
        subprocess.run(
            [sys.executable, DOCS.parent / "benchmarks/power_study.py", path], check=True
        )
    elif pyplot.get_fignums():  # otherwise the page shows another page's figure
        pyplot.gcf().savefig(path, dpi=80)
    pyplot.close("all")


if __name__ == "__main__":
    for page in map(Path, sys.argv[1:] or [DOCS.parent / "README.md", *DOCS.glob("*.md")]):
        draw(page)
