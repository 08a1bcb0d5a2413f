"""Generates the package oco.v1 from the repository's protos whenever the package is built."""

import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class GenerateMessages(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        if (root / "PKG-INFO").exists():
            return  # A source distribution carries the generated files instead of the protos.
        protos = root.parents[1] / "proto"
        outputs = [f"--python_out={root}", f"--pyi_out={root}"]
        sources = sorted(protos.glob("oco/v1/*.proto"))
        subprocess.run(
            [sys.executable, "-m", "grpc_tools.protoc", f"-I{protos}", *outputs, *sources],
            check=True,
        )
        (root / "oco/v1/__init__.py").touch()
