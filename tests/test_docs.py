"""Each page's blocks, run in order in an empty folder. One that starts with `# name.ext` is that file."""

import os
import re
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import make_reference
import nbformat
import pytest
from made_up_assessment import MadeUp
from made_up_r import write_flstock
from nbclient import NotebookClient
from stocks import write

import mse

ROOT = Path(__file__).parents[1]
DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
RUNNERS = {"bash": ["bash", "-e"], "python": [sys.executable], "r": ["Rscript"]}


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])


def has_r():
    return shutil.which("Rscript") and not subprocess.run(["Rscript", "-e", "library(ncdf4)"]).returncode


@pytest.mark.skipif(sys.platform == "win32", reason="the pages use a POSIX shell")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if "```" in page.read_text("utf-8")], ids=lambda page: page.stem
)
def test_the_code_on_a_page_runs(page):
    if "--data Report.sso" in page.read_text("utf-8"):
        MadeUp().write("Report.sso")
    if "--data fit.rds" in page.read_text("utf-8"):
        write_flstock("fit.rds")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    for language, code in re.findall(
        r"^```(\w*)\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    ):
        if named := re.match(r"# (\S+\.\w+)\n", code):
            write(named[1], code[named.end() :])
        elif language == "r" and not has_r():
            pytest.skip("the Python on this page ran, but R with ncdf4 is not installed")
        elif " -m venv " not in code:  # .ci/run does the installs
            script = write("block", code.replace("8786", free_port()))
            environment = os.environ | {"PATH": path, "MPLBACKEND": "agg"}
            done = subprocess.run(
                [*RUNNERS[language], script], env=environment, capture_output=True, timeout=300
            )
            assert done.returncode == 0, f"{code}\n{done.stdout.decode()}\n{done.stderr.decode()}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.relative_to(ROOT).as_posix())
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists()
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_reference_is_that_of_the_code():
    made = make_reference.pages()
    kept = {page.name: page.read_text("utf-8") for page in make_reference.FOLDER.glob("*.md")}
    stale = sorted(name for name in made | kept if made.get(name) != kept.get(name))
    assert not stale, f"docs/reference is out of date. Remake it with: {make_reference.COMMAND}"


@pytest.mark.parametrize("listing", ["docs/index.md", "zensical.toml"])
def test_every_page_can_be_found(listing):
    listed = set(re.findall(r"[\w/-]+\.md", (ROOT / listing).read_text("utf-8")))
    assert listed | {"index.md"} == {page.relative_to(DOCS).as_posix() for page in PAGES[1:]}


def test_the_notebook_plots_a_rule_that_is_safer_than_a_fixed_catch():
    notebook = nbformat.read(DOCS / "notebook.ipynb", as_version=4)
    NotebookClient(notebook, timeout=300).execute()
    plots = [cell for cell in notebook.cells if "plots.trade_off" in cell.source]
    assert plots
    assert all("image/png" in cell.outputs[-1].data for cell in plots)
    summary = mse.open_results("outputs/notebook").summary()
    risk = summary.query("operating_model == 'slower_growth' and statistic == 'ever_below_limit'")
    risk = risk.set_index("procedure")["mean"]
    assert risk["mine[multiple=1.5]"] < risk["fixed[multiple=1.5]"]
