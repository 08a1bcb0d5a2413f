"""The tutorial and the manual's page run as written, and print what they show."""

import re

import pytest

from tests.support.servers import ROOT


def rounded(text):
    """The last digits of a blend depend on the CPU."""
    return re.sub(r"\d+\.\d{9,}", lambda number: f"{float(number[0]):.6f}", text)


@pytest.mark.parametrize("page", ["tutorial.md", "forecasting.md"])
def test_each_command_prints_what_follows_it(oco, page):
    (oco.folder / "examples").symlink_to(ROOT / "examples")
    text = (ROOT / "docs" / page).read_text()
    steps = re.findall(r"```sh\n(.*?)```(?:\n\n```text\n(.*?)```)?", text, re.DOTALL)
    assert steps
    for commands, shown in steps:
        done = oco.shell(commands)
        assert done.returncode == 0, f"{commands}: {done.stderr}"
        assert rounded(shown) in rounded(done.stdout), commands
