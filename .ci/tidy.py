#!/usr/bin/env python3
"""Runs clang-tidy on every C++ file, or on those under the given path prefixes.

Nearly all of clang-tidy's time goes into library headers. So the files of one
target are checked as one unit, and a clean verdict is cached under the digest of
the unit's preprocessed text, its comments included.
"""

import hashlib
import json
import os
import re
import shlex
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
BUILD = ROOT / "build"
CACHE = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "oco-tidy"
FOLDERS = ("adversaries", "client", "common", "examples", "proto", "server", "tests")


@dataclass
class Unit:
    name: str
    flags: list[str]
    files: list[Path]


def flags_of(command: str) -> list[str]:
    """The flags that change what the compiler sees, without precompiled headers."""
    words = shlex.split(command)
    return [
        word
        for previous, word in zip(["", *words], words, strict=False)
        if word.startswith(("-D", "-I", "-isystem", "-std=")) or previous == "-isystem"
    ]


def stands_alone(file: Path) -> bool:
    """Whether a file includes itself, or defines a program's entry point."""
    return re.search(r"foreach_target\.h|LLVMFuzzerTestOneInput", file.read_text()) is not None


def sources_of(compiled: Path) -> list[Path]:
    """The file itself, or those that a unity build gathered in it."""
    if compiled.parent.name != "Unity":
        return [compiled]
    return [Path(name) for name in re.findall(r'#include "(.+)"', compiled.read_text())]


def find_units() -> list[Unit]:
    listed = ["git", "ls-files", "--cached", "--others", "--exclude-standard", "*.cc"]
    unclaimed = {
        ROOT / name for name in subprocess.check_output(listed, cwd=ROOT, text=True).split()
    }
    files: dict[str, list[Path]] = defaultdict(list)
    flags: dict[str, list[str]] = {}
    for entry in json.loads((BUILD / "compile_commands.json").read_text()):
        target = re.search(r" -o \S*CMakeFiles/(\S+?)\.dir/", entry["command"])
        for file in sources_of(Path(entry["file"])):
            if file not in unclaimed or target is None:
                continue
            unclaimed.remove(file)
            name = f"{target[1]}-{file.stem}" if stands_alone(file) else target[1]
            files[name].append(file)
            flags[name] = flags_of(entry["command"])
    # The fuzz targets are built elsewhere. They need no flags but the server's.
    for file in filter(Path.exists, unclaimed):
        name = f"{file.parent.name}-{file.stem}"
        files[name].append(file)
        flags[name] = [*flags["oco_host"], *flags["oco_files"]]
    return [Unit(name, flags[name], sorted(files[name])) for name in files]


def check(unit: Unit) -> str:
    """Returns clang-tidy's complaints."""
    source = BUILD / "tidy" / f"{unit.name}.cc"
    source.write_text("".join(f'#include "{file}"  // NOLINT\n' for file in unit.files))
    expand = ["g++", "-E", "-P", "-C", "-fdirectives-only", *unit.flags, str(source)]
    text = subprocess.run(expand, capture_output=True, check=False).stdout
    text = text.replace(bytes(ROOT), b"") + (ROOT / ".clang-tidy").read_bytes()
    verdict = CACHE / hashlib.sha256(text).hexdigest()
    if verdict.exists():
        return ""
    options = [
        "--quiet",
        f"--config-file={ROOT / '.clang-tidy'}",
        f"--header-filter=^{re.escape(str(ROOT))}/({'|'.join(FOLDERS)})/",
    ]
    command = ["clang-tidy-16", *options, str(source), "--", "-Wthread-safety", *unit.flags]
    result = subprocess.run(command, capture_output=True, text=True, check=False)
    if result.returncode != 0:
        return result.stdout or result.stderr
    verdict.touch()
    return ""


def main(prefixes: list[str]) -> int:
    CACHE.mkdir(parents=True, exist_ok=True)
    (BUILD / "tidy").mkdir(exist_ok=True)
    wanted = tuple(str(ROOT / prefix) for prefix in prefixes or [""])
    units = [u for u in find_units() if any(str(file).startswith(wanted) for file in u.files)]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        complaints = [text for text in pool.map(check, units) if text]
    print(*complaints, sep="\n", end="")
    print(f"clang-tidy: {len(units) - len(complaints)} of {len(units)} units are clean")
    return 1 if complaints else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
