"""The commands in docs/files.md work as written."""

import re
import subprocess

from tests.replay.helpers import ENVIRONMENT
from tests.support.servers import BIN, ROOT


def test_every_command_in_the_page_succeeds(server, tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    blocks = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/files.md").read_text(), re.DOTALL)
    variables = {"PATH": f"{BIN}:{ENVIRONMENT['PATH']}", "OCO_ADDRESS": server.address}
    subprocess.run(
        ["bash", "-e", "-c", "".join(blocks)], cwd=tmp_path, env=ENVIRONMENT | variables, check=True
    )
    assert {"page.html", "rounds.csv", "load.html"} <= {path.name for path in tmp_path.iterdir()}
