"""Runs commands in turns, and prints what they cost as tables."""

from __future__ import annotations

import statistics
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
AUTCONF = ROOT / "target/release/autconf"
IDLE = "rule r: s -absent-> t => s -other-> t"
PEER = ROOT / "scripts/peer/target/release"

Command = Sequence[str | Path]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    code: int
    first_word: str

    def times(self, base: Cost) -> float:
        return self.seconds / base.seconds

    def time(self) -> str:
        return f"{self.seconds * 1000:.1f} ms" if self.seconds < 0.1 else f"{self.seconds:.2f} s"

    def memory(self) -> str:
        return f"{self.megabytes:.0f} MB"


def autconf(*arguments: str | Path) -> Command:
    return [AUTCONF, *arguments]


def run(work: Path, command: Command) -> Cost:
    output = work / "output"
    output.unlink(missing_ok=True)
    said = subprocess.run([PEER / "measure", output, *command], capture_output=True, text=True, check=True)
    seconds, size, code = said.stdout.split()
    if int(code) not in (0, 1, 3):
        sys.exit(f"exit {code} from {' '.join(map(str, command))}")
    with output.open() as text:
        return Cost(float(seconds), int(size) / 1e6, int(code), "".join(text.read(40).split()[:1]))


def measure(work: Path, runs: int, *commands: Command) -> list[Cost]:
    """The median run of each command. They take turns, so that a busy spell hits them all alike."""
    rounds = [[run(work, command) for command in commands] for _ in range(runs)]
    return [statistics.median_low(costs) for costs in zip(*rounds, strict=True)]


def row(*cells: str) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def table(*headings: str) -> None:
    print()
    row(*headings)
    print("|---" * len(headings) + "|")


def target(text: str, is_met: bool) -> str:
    return text if is_met else f"**missed:** {text}"


def apply(model: Path, *lines: str) -> Command:
    return autconf("apply", *(word for line in lines for word in ("-e", line)), model)
