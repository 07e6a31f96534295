#!/usr/bin/env python3
"""Times autconf beside its baselines on inputs of its own, and prints the tables of docs/performance.md.

usage: scripts/bench.py [check] [apply]
"""

from __future__ import annotations

import statistics
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from inputs import Rule, family, word_rule, write_model, write_rules

ROOT = Path(__file__).resolve().parent.parent
AUTCONF = ROOT / "target/release/autconf"
PEER = ROOT / "scripts/peer/target/release"
BASELINE_SECONDS = 10

Command = Sequence[str | Path]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    code: int
    first_word: str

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
    if int(code) not in (0, 1) and not (int(code) == 3 and command[0] == PEER / "baseline"):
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


def bench_check(work: Path) -> None:
    def rules(member: str) -> Path:
        return work / member if (work / member).exists() else write_rules(work / member, family(member))

    def baseline(member: str, expected: str | None = None) -> str:
        cost = run(work, [PEER / "baseline", rules(member), str(BASELINE_SECONDS)])
        if cost.code == 0 and expected not in (None, cost.first_word):
            sys.exit(f"{member}: autconf counts {expected} pairs, and the baseline {cost.first_word}")
        return f"over {BASELINE_SECONDS} s" if cost.code else cost.time()

    table("`conflicts --count`", "pairs", "time", "memory", "baseline", "target")
    limits = {"star-5": 10, "path-6": 25, "chain-5": 10, "guard-5": 25, "strings-10": 10}
    for member, limit in (limits | dict.fromkeys(["star-7", "path-7", "chain-6"], 300)).items():
        [cost] = measure(work, 11, autconf("conflicts", rules(member), "--count"))
        met = target(f"{limit} ms", cost.seconds * 1000 <= limit)
        row(member, cost.first_word, cost.time(), cost.memory(), baseline(member, cost.first_word), met)

    table("`check`", "time", "memory", "ratio", "baseline, counting only", "target")
    for name in ("star", "path", "chain", "guard"):
        small, large = measure(work, 21, *(autconf(rules(f"{name}-{k}")) for k in (2, 12)))
        ratio = large.seconds / small.seconds
        met = target("20 ms, 10 times", large.seconds <= 0.02 and ratio <= 10)
        row(f"{name}-12", large.time(), large.memory(), f"{ratio:.1f} times {name}-2", baseline(f"{name}-12"), met)
    small, large = measure(work, 7, *(autconf(rules(f"units-{k}")) for k in (300, 3000)))
    ratio = large.seconds / small.seconds
    met = target("1 s, 200 MB, 12 times", large.seconds <= 1 and large.megabytes <= 200 and ratio <= 12)
    row("units-3000", large.time(), large.memory(), f"{ratio:.1f} times units-300", baseline("units-3000"), met)
    one, two = measure(work, 7, *(autconf(rules("strings-300"), "--format", "json", "-j", j) for j in "12"))
    ratio = one.seconds / two.seconds
    met = target("5 s, 1.6 times", two.seconds <= 5 and ratio >= 1.6)
    row("strings-300", two.time(), two.memory(), f"{ratio:.2f} times faster than `-j 1`", baseline("strings-300"), met)

    table("`verify`", "time", "`check --certificate`", "target")
    for member in ("star-12", "chain-12", "guard-12", "units-3000", "strings-300"):
        proof = work / "proof.json"
        commands = autconf(rules(member), "--certificate", proof), autconf("verify", rules(member), proof)
        check, verify = measure(work, 7, *commands)
        is_met = verify.code == 0 and verify.seconds <= 2 * check.seconds
        row(member, verify.time(), check.time(), target("2 times", is_met))


def bench_apply(work: Path) -> None:
    def rename(old: str, new: str) -> Rule:
        return Rule([(0, old, 1)], [(0, new, 1)], 2)

    tasks = {
        "a rule that matches nothing": rename("absent", "other"),
        "renaming a tenth": rename("deliver(d1, true)", "done(d1)"),
        "renaming a tenth, by parameter": rename("receive(#1, true)", "done(#1)"),
        "compressing tau chains": word_rule(["tau", "tau"], ["tau"]),
    }
    folders = [write_rules(work / f"task-{number}", [rule]) for number, rule in enumerate(tasks.values())]
    for hub in (False, True):
        small, large = (write_model(work / f"{size}.aut", size, hub) for size in (500_000, 5_000_000))
        commands = [autconf("apply", folder, model) for model in (large, small) for folder in folders]
        peer, *costs = measure(work, 5, [PEER / "copy", large], *commands)
        idle, renamed, by_parameter, chains = costs[:4]
        against = [
            (idle, peer, "merc_lts", 0.5, 120),
            (renamed, idle, "the idle run", 3, 300),
            (by_parameter, renamed, "one value", 1.5, 300),
            (chains, idle, "the idle run", 3, 300),
        ]
        shape = "one state has most" if hub else "evenly spread"
        table(f"`apply`, {large.stat().st_size / 1e6:.0f} MB, {shape}", "time", "memory", "ratio", "growth", "target")
        row("merc_lts reading and writing", peer.time(), peer.memory(), "", "", "")
        for task, (cost, base, name, most, memory), tenth in zip(tasks, against, costs[4:], strict=True):
            ratio = cost.seconds / base.seconds
            growth = (cost.seconds / tenth.seconds, cost.megabytes / tenth.megabytes)
            met = [target("growth 12", max(growth) <= 12)]
            if not hub:
                met.insert(0, target(f"{most} times, {memory} MB", ratio <= most and cost.megabytes <= memory))
            grown = f"{growth[0]:.1f} and {growth[1]:.1f}"
            row(task, cost.time(), cost.memory(), f"{ratio:.2f} times {name}", grown, ", ".join(met))


def main(wanted: list[str]) -> None:
    parts = {"check": bench_check, "apply": bench_apply}
    if not set(wanted) <= parts.keys():
        sys.exit(__doc__)
    for manifest in (ROOT / "Cargo.toml", ROOT / "scripts/peer/Cargo.toml"):
        build = ["cargo", "build", "--quiet", "--release", "--locked", "--manifest-path", str(manifest)]
        subprocess.run([*build, "--target-dir", manifest.parent / "target"], check=True)
    for name in wanted or parts:
        with tempfile.TemporaryDirectory() as work:
            parts[name](Path(work))


if __name__ == "__main__":
    main(sys.argv[1:])
