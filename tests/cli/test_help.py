"""Every example in the help runs as written."""

import re
import shutil

import pytest

from tests.cli.helpers import Oco
from tests.support.servers import ROOT, Server


def commands(oco, words=""):
    """Each command and group, with its help."""
    text = oco(f"{words} --help")
    yield words, text
    listing = re.search(r"^Commands:\n((?:  .*\n)+)", text, re.MULTILINE)
    for name in re.findall(r"^  (\S+)", listing[1] if listing else "", re.MULTILINE):
        yield from commands(oco, f"{words} {name}")


def test_every_help_has_examples_that_run(oco, tmp_path):
    oco("reveal blend --linear 0,1,1")
    oco("decide blend --features 10,12,11 --ticket monday")
    oco("create descent --domain ball:1 --dimension 2 --minimizer")
    oco("reveal descent --value 1 --subgradient 1,0")
    oco("export blend blend.oco")
    oco("backup backups/monday")
    shutil.copytree(ROOT / "examples/data", tmp_path / "examples/data")

    helps = dict(commands(oco))
    assert {"", " replay", " tickets", " tickets drop"} <= helps.keys()
    for words, text in helps.items():
        examples = text.split("\nExamples:\n")[1].strip().splitlines()
        assert all(f"oco{words}" in example for example in examples)
        with Server() as fresh:
            user = Oco(tmp_path, fresh.address)
            user("restore backups/monday")
            for example in examples:
                done = user.shell(example)
                assert done.returncode == 0, f"{example}: {done.stderr}"


def test_the_version_is_the_projects(alone):
    version = re.search(r"project\(oco VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[1]
    assert alone("--version") == f"oco {version}\n"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "Commands:"),
        ("tickets", "drop"),
        ("shwo", "shwo"),
        ("reveal x --linear 1 --ticket ''", "--ticket: the value is empty"),
        ("show", "ID is required"),
        ("tickets drop x y --force", "oco tickets drop --help"),
        ("simulate hinge --rounds many", "'many' is not a whole number"),
        ("regret x --radius nan", "'nan' is not a finite number"),
        (r"show $'\xff'", r"'\xff' is not UTF-8"),
    ],
)
def test_a_bad_command_line_is_explained(oco, arguments, message):
    assert message in oco.fails(arguments)
