"""Running OpenFAST, TurbSim and the compilers, and editing their input files."""

import os
import re
import subprocess
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Setup:
    """Where the models, the programs and the scratch files are."""

    examples: Path
    programs: Path
    work: Path

    @property
    def controller(self) -> Path:
        return self.work / "rosco" / "libdiscon.so"


def find(text: str, key: str) -> re.Match[str]:
    """Find the line `value key ...` or `value ! key ...` of an input file."""
    line = rf"^[ \t]*(\S+)([ \t]+(?:![ \t]*)?{re.escape(key)}(?=\s).*)$"
    match = re.search(line, text, re.MULTILINE | re.IGNORECASE)
    if match is None:
        raise KeyError(f"no input line for {key}")
    return match


def edit(
    path: Path,
    values: Mapping[str, object],
    after: Mapping[str, Sequence[str]] | None = None,
    outputs: Sequence[str] | None = None,
) -> None:
    """Set values, insert lines and replace the output list of an input file."""
    text = path.read_text()
    for key, value in values.items():
        line = find(text, key)
        text = f"{text[: line.start()]}{value}{line[2]}{text[line.end() :]}"
    for key, lines in (after or {}).items():
        end = find(text, key).end()
        text = "\n".join([text[:end], *lines]) + text[end:]
    if outputs is not None:
        head = re.split(r"^\s*OutList\b", text, flags=re.MULTILINE)[0]
        text = head + "\n".join(["OutList", *outputs, "END", "---", ""])
    path.write_text(text)


def call(folder: Path, *command: str | Path) -> None:
    """Run a program, and raise with the end of its output if it fails."""
    env = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}  # more threads only slow it down
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, check=False)
    if done.returncode:
        output = (done.stdout + done.stderr).decode(errors="replace")
        raise RuntimeError(f"{command[0]} failed in {folder}:\n{output[-1500:]}")


def build_controller(setup: Setup) -> None:
    if not setup.controller.exists():
        source = setup.examples.parent / "rosco" / "controller"
        build = setup.controller.parent
        call(setup.work, "cmake", "-S", source, "-B", build, "-DCMAKE_BUILD_TYPE=Release")
        call(setup.work, "cmake", "--build", build)
