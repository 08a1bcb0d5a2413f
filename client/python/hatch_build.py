"""Generates the package oco.v1 from the repository's protos whenever the package is built."""

import re
import subprocess
import sys
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface


class GenerateMessages(BuildHookInterface):  # type: ignore[type-arg]
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        root = Path(self.root)
        # A source distribution carries the generated files instead of the protos.
        if not (root / "PKG-INFO").exists():
            generate(root.parents[1] / "proto", root)
        build_data.setdefault("dependencies", []).append(runtime_requirement(root))


def generate(protos: Path, root: Path) -> None:
    outputs = [f"--python_out={root}", f"--pyi_out={root}"]
    sources = sorted(protos.glob("oco/v1/*.proto"))
    subprocess.run(
        [sys.executable, "-m", "grpc_tools.protoc", f"-I{protos}", *outputs, *sources], check=True
    )
    (root / "oco/v1/__init__.py").touch()


def runtime_requirement(root: Path) -> str:
    """The generated code refuses a protobuf runtime that is older than its generator."""
    code = (root / "oco/v1/spec_pb2.py").read_text()
    (version,) = re.findall(r"^# Protobuf Python Version: (\S+)", code, re.MULTILINE)
    return f"protobuf>={version}"
