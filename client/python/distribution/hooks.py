"""Builds the whole product's wheel, for the pyproject.toml at the root of the repository."""

import os
import re
import runpy
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface
from hatchling.metadata.plugin.interface import MetadataHookInterface

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

_CLIENT = Path(__file__).resolve().parents[1]
_ROOT = _CLIENT.parents[1]
_PROGRAMS = ("oco-server", "oco")
_PACKAGES = (_ROOT / "cmake/build-packages.txt").read_text().split()
_ALTERNATIVES = (
    "Or install the wheel that `./run packages` builds on Debian, which needs no compiler. For the "
    "client alone, add #subdirectory=client/python to the URL."
)


class CopyClientMetadata(MetadataHookInterface):
    def update(self, metadata: dict[str, Any]) -> None:
        client = tomllib.loads((_CLIENT / "pyproject.toml").read_text())["project"]
        for field in ("requires-python", "dependencies", "optional-dependencies", "classifiers"):
            metadata[field] = client[field]


class AddPrograms(BuildHookInterface):  # type: ignore[type-arg]
    """Compiles the programs, or takes them from the folder that OCO_WHEEL_PROGRAMS names."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self._scratch = tempfile.TemporaryDirectory()
        scratch = Path(self._scratch.name)
        built = Path(os.environ.get("OCO_WHEEL_PROGRAMS") or _compile(scratch / "build"))
        for name in _PROGRAMS:
            subprocess.run(["strip", "-o", scratch / name, built / name], check=True)
            build_data["force_include"][str(scratch / name)] = f"oco/bin/{name}"
        for name, notice in _notices([built / name for name in _PROGRAMS]).items():
            copy = shutil.copy(notice, scratch / f"notice-{name}")
            build_data["extra_metadata"][str(copy)] = f"licenses/third-party/{name}"

        client = runpy.run_path(str(_CLIENT / "hatch_build.py"))
        client["generate"](_ROOT / "proto", _CLIENT)
        build_data["dependencies"].append(client["runtime_requirement"](_CLIENT))
        # The programs do not link to Python, so one wheel serves every version of it.
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + re.sub(r"\W", "_", sysconfig.get_platform())

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self._scratch.cleanup()


def _output(*command: str | Path) -> str:
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout


def _compile(folder: Path) -> Path:
    if shutil.which("dpkg-query"):
        status = ("dpkg-query", "--show", "--showformat=${db:Status-Status}")
        if missing := [name for name in _PACKAGES if _output(*status, name) != "installed"]:
            sys.exit(
                "oco's server needs system packages that are missing. As root, run\n\n"
                f"  apt-get install --no-install-recommends {' '.join(missing)}\n\n"
                f"and try again. {_ALTERNATIVES}"
            )
    try:
        subprocess.run(["cmake", "-S", _ROOT, "-B", folder, "-G", "Ninja"], check=True)
    except (OSError, subprocess.CalledProcessError):
        sys.exit(
            "oco's server cannot be configured here. It needs Linux, and this system's "
            f"equivalents of these Debian packages: {' '.join(_PACKAGES)}. {_ALTERNATIVES}"
        )
    jobs = str(len(os.sched_getaffinity(0)))
    subprocess.run(["ninja", "-j", jobs, "-C", folder, "oco-server", "oco_cli"], check=True)
    return folder / "bin"


def _notices(programs: list[Path]) -> dict[str, Path]:
    """The licence notices of the libraries that the programs load, or were compiled with."""
    if not shutil.which("dpkg-query"):
        return {}
    libraries = re.findall(r"=> /\S*/(\S+/\S+)", _output("ldd", *programs))
    owners = _output("dpkg-query", "--search", *(f"*/{name}" for name in set(libraries)))
    packages = set(re.findall(r"^([\w.+-]+)(?::\w+)?: /", owners, re.MULTILINE))
    packages.update(name for name in _PACKAGES if name.endswith("-dev"))
    notices = {name: Path("/usr/share/doc", name, "copyright") for name in sorted(packages)}
    # Debian's notices refer to these for the common licences' full texts.
    notices.update({text.name: text for text in Path("/usr/share/common-licenses").iterdir()})
    return {name: notice for name, notice in notices.items() if notice.exists()}
