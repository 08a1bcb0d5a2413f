"""The README, the manual and the demo work as written."""

import re
import sys

import pytest

from tests.cli.helpers import Oco
from tests.support.servers import BIN, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


@pytest.fixture
def user(tmp_path, server):
    """Someone in a folder that has the examples, with a server running."""
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    return Oco(tmp_path, server.address, OCO_BIN=str(BIN))


@pytest.mark.parametrize(
    "page",
    ["README.md", "docs/adversaries.md", "docs/algorithms.md", "docs/cli.md", "docs/files.md"],
)
def test_the_commands_run(user, page):
    commands = [block for block in blocks(page, "sh") if not block.startswith("./run")]
    assert commands
    for block in commands:
        done = user.shell(block)
        assert done.returncode == 0, f"{block}: {done.stderr}"


def test_the_readmes_python_reports_regret(user):
    (user.folder / "readme.py").write_text(blocks("README.md", "python")[0])
    done = user.shell(f"{sys.executable} readme.py")
    assert done.stdout.startswith("rounds     2400\n"), done.stderr


def test_the_demo_shows_guarantees_and_writes_a_page(user):
    page = user.folder / "demo.html"
    done = user.shell(f"unset OCO_ADDRESS; {ROOT}/examples/demo.sh {page}")
    assert done.returncode == 0, done.stderr
    assert done.stdout.count("guarantee") >= 6
    assert "<svg" in page.read_text()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [heading.lower().replace(" ", "-") for heading in headings]
