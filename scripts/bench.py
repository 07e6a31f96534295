#!/usr/bin/env python3
"""Times autconf beside its baselines, and prints the tables from which docs/performance.md takes its figures."""

from __future__ import annotations

import argparse
import json
import runpy
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from bench_models import bench_compare, bench_one_result
from bench_networks import bench_networks
from bench_stages import bench_pairing, bench_stages
from inputs import Rule, along, family, word_rule, write_model, write_rules
from timing import IDLE, PEER, ROOT, Cost, apply, autconf, measure, row, run, table, target

BASELINE_SECONDS = 10
KNOWN = ("forbids", "assumptions")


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


def bench_behaviour(work: Path) -> None:
    path = along(range(1001), [f"a{number % 7}" for number in range(1000)])
    refined = [(source + 1001 * (source == 500), label, end) for source, label, end in path[:999]]
    small = [word_rule([f"a{number}"], [f"a{number}", "tau"]) for number in range(9000)]
    tasks = {
        "`preserves`, a rule of 1,000 transitions that holds": (
            "preserves",
            [word_rule("a" * 999, [*"a" * 999, "tau"])],
        ),
        "`preserves`, one that fails": ("preserves", [Rule(path, refined, 1001)]),
        "`preserves`, 9,000 small rules": ("preserves", small),
        "`dependencies`, units-3000": ("dependencies", family("units-3000")),
    }
    table("work", "answer", "time", "memory", "target")
    for number, (task, (command, rules)) in enumerate(tasks.items()):
        [cost] = measure(work, 5, autconf(command, write_rules(work / str(number), rules)))
        row(task, cost.first_word, cost.time(), cost.memory(), target("1 s", cost.seconds <= 1 and cost.code < 3))


def bench_apply(work: Path) -> None:
    """Each task has its lines, and the most times the idle run that it may take on each of the two models."""
    every = "rule r{0}: s -{0}#1-> t => s -new_{0}#1-> t"
    two_parts = "rule r: s -deliver(d1, true)-> t, u -start-> v => s -done-> t, u -start-> v"
    tasks: dict[str, tuple[list[str], float | None, float | None]] = {
        "renaming a tenth": (["rule r: s -deliver(d1, true)-> t => s -done(d1)-> t"], 3, None),
        "renaming a tenth, by parameter": (["rule r: s -receive(#1, true)-> t => s -done(#1)-> t"], 3, None),
        "renaming four in five, by 89 rules": (
            [every.format(name) for name in ("deliver", *(f"action{number}" for number in range(88)))],
            3,
            None,
        ),
        "`hide all but`": (["hide all but deliver, receive"], 1.5, None),
        "`rename`": (["rename deliver -> done, receive -> take"], 1.5, None),
        "`block`, then `drop unreachable`": (["block deliver, receive", "drop unreachable"], 2.5, None),
        "reversing all in a `once` stage": (["stage once", "rule r: s -#1-> t => t -#1-> s"], 8, None),
        "compressing tau chains": (["rule r: s -tau-> m -tau-> t => s -tau-> t"], 3, None),
        "marking deadlocks": (["rule r: s => s -deadlock-> s forbid s -#_-> _"], 3, None),
        "renaming a tenth under a `forbid`": (
            ["rule r: s -deliver(d1, true)-> t => s -done-> t forbid s -receive(#_, false)-> _"],
            None,
            4,
        ),
        "the same under a `forbid` of two transitions": (
            ["rule r: s -deliver(d1, true)-> t => s -done-> t forbid t -tau-> _ -start-> _"],
            4,
            None,
        ),
        "the same under an unanchored one": (
            ["rule r: s -deliver(d1, true)-> t => s -done-> t forbid _ -start-> _ -start-> _"],
            4,
            None,
        ),
        "`assume deterministic` and `acyclic tau`": (
            ["assume deterministic tau, start", "assume acyclic tau", IDLE],
            1.5,
            None,
        ),
        "two parts, one of which matches once": ([two_parts], 4, None),
    }
    for hub in (False, True):
        small, large = (write_model(work / f"{size}.aut", size, hub) for size in (500_000, 5_000_000))
        shape = "one state has most" if hub else "evenly spread"
        table(f"`apply`, {large.stat().st_size / 1e6:.0f} MB, {shape}", "time", "memory", "ratio", "growth", "target")
        cat, peer, idle = measure(work, 5, ["cat", large], [PEER / "copy", large], apply(large, IDLE))
        row("`cat` to a file", cat.time(), cat.memory(), "", "", "")
        row("merc_lts reading and writing", peer.time(), peer.memory(), "", "", "")
        met = target("a fifth, 120 MB", idle.times(peer) <= 0.2 and idle.megabytes <= 120)
        row("the idle run", idle.time(), idle.memory(), f"{idle.times(peer):.2f} times merc_lts", "", met)
        for task, (lines, *limits) in tasks.items():
            idle, cost, tenth = measure(work, 5, apply(large, IDLE), apply(large, *lines), apply(small, *lines))
            growth, most = cost.times(tenth), limits[hub]
            memory = 500 if "once`" in task else 300
            goals = [target("growth 12", growth <= 12 and cost.code == 0)]
            if most:
                goals.append(
                    target(f"{most} times, {memory} MB", cost.times(idle) <= most and cost.megabytes <= memory)
                )
            row(
                task,
                cost.time(),
                cost.memory(),
                f"{cost.times(idle):.1f} times idle",
                f"{growth:.1f}",
                ", ".join(goals),
            )


def bench_text(work: Path) -> None:
    model = write_model(work / "model.aut", 5_000_000, False)
    many = write_model(work / "many.aut", 5_000_000, False, 1_000_000)
    hide = ["sed", "-E", r'/"(deliver|receive)\(/!s/".*"/"tau"/', str(model)]
    rename = ["sed", 's/"deliver(/"done(/; s/"receive(/"take(/', str(model)]
    chains = apply(model, "rule r: s -tau-> m -tau-> t => s -tau-> t")
    pairs = {
        "`hide all but`, against `sed`": (apply(model, "hide all but deliver, receive"), hide, 1.0),
        "`rename`, against `sed`": (apply(model, "rename deliver -> done, receive -> take"), rename, 1.0),
        "a million labels, against a hundred": (apply(many, IDLE), apply(model, IDLE), 3.0),
        "the idle run, against `cp`": (apply(model, IDLE), ["cp", str(model), str(work / "copy.aut")], 3.0),
        "`--stats json`, against none": ([*chains, "--stats", "json"], chains, 1.05),
    }
    table("work", "time", "memory", "the other's time", "ratio", "target")
    for task, (ours, theirs, most) in pairs.items():
        cost, base = measure(work, 7, ours, theirs)
        met = target(f"{most} times", cost.times(base) <= most)
        row(task, cost.time(), cost.memory(), base.time(), f"{cost.times(base):.2f}", met)


def bench_before(work: Path, before: Path) -> None:
    table("`check`", "time", "before", "ratio", "target")
    for member in ("star-12", "path-12", "chain-12", "guard-12", "units-3000", "strings-300"):
        rules = write_rules(work / member, family(member))
        now, then = measure(work, 7 if member.endswith("00") else 101, autconf(rules), [before, rules])
        row(member, now.time(), then.time(), f"{now.times(then):.2f}", target("1.1 times", now.times(then) <= 1.1))


def bench_cases(work: Path, folder: Path) -> None:
    """Times the systems of a folder whose `run.py` writes each as a rule directory."""
    write = runpy.run_path(str(folder / "run.py"))["write_rules"]

    def systems(name: str) -> Iterator[tuple[dict[str, Any], Path]]:
        for number, line in enumerate((folder / f"{name}.jsonl").read_text().splitlines()):
            case, rules = json.loads(line), work / f"{name}-{number}"
            write(rules, case["rules"])
            yield case, rules

    def summary(task: str, costs: list[Cost], share: float, most: float) -> None:
        costs.sort()
        at = [costs[round(part * (len(costs) - 1))] for part in (0.5, 0.95, 1, share)]
        met = target(f"{most * 1000:.0f} ms for {share:.0%}", at[3].seconds <= most)
        row(task, str(len(costs)), *(cost.time() for cost in at[:3]), met)

    table("work", "systems", "median", "95 in 100", "slowest", "target")
    costs = [measure(work, 3, autconf(rules))[0] for _, rules in systems("conditions")]
    summary("`check`, with conditions", costs, 0.95, 0.02)
    costs = [
        measure(work, 3, autconf("preserves", rules, *(f"--hide={name}" for name in case["hide"])))[0]
        for case, rules in systems("behaviour")
    ]
    summary("`preserves`", costs, 1, 0.005)
    costs, mended, wrong = [], 0, 0
    for rules in [rules for case, rules in systems("generated") if not case["confluent"]]:
        costs.append(run(work, autconf(rules, "--suggest", "--format", "json")))
        suggestions = json.loads((work / "output").read_text())["suggestions"]
        mended += bool(suggestions)
        for suggestion in suggestions:
            run(work, autconf("-e", suggestion["rules"], "--format", "json"))
            answer = json.loads((work / "output").read_text())
            wrong += not (answer["verdict"] == "confluent" and answer["terminating"] and answer["verified"])
    summary("`check --suggest`", costs, 1, 0.5)
    print(target(f"\n{mended} got a suggestion, and {wrong} a wrong one", 3 * mended >= 2 * len(costs) and not wrong))


def bench_files(work: Path, paths: list[Path]) -> None:
    """Times `check` on each system of some files like those in tests/cases."""
    table("`check`, each system of", "systems", "median", "95 in 100", "slowest", "target")
    for path in paths:
        cases = [json.loads(line) for line in path.read_text().splitlines()]
        costs = sorted(measure(work, 3, autconf("-e", case["rules"]))[0] for case in cases)
        at = [costs[round(part * (len(costs) - 1))] for part in (0.5, 0.95, 1)]
        met = target("50 ms for 95%", at[1].seconds <= 0.05)
        row(f"`{path.name}`", str(len(costs)), *(cost.time() for cost in at), met)


def main() -> None:
    parts: dict[str, Callable[[Path], None]] = {
        "check": bench_check,
        "known": lambda work: bench_files(work, [ROOT / f"tests/cases/{name}.jsonl" for name in KNOWN]),
        "behaviour": bench_behaviour,
        "apply": bench_apply,
        "text": bench_text,
        "pairing": bench_pairing,
        "stages": lambda work: bench_stages(work, arguments.models),
        "networks": lambda work: bench_networks(work, arguments.network),
        "models": lambda work: bench_one_result(work, arguments.models),
        "compare": lambda work: bench_compare(work, arguments.models),
    }
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(parts)} (default: all)")
    parser.add_argument("--before", type=Path, metavar="PROGRAM", help="compare `check` with another build")
    parser.add_argument("--cases", type=Path, metavar="DIR", help="time the reference systems in this folder")
    parser.add_argument("--models", type=Path, metavar="DIR", help="use the state spaces of mCRL2's examples here")
    parser.add_argument("--network", type=Path, metavar="FILE", help="time `compose --rate` on this network too")
    arguments: argparse.Namespace = parser.parse_args()
    if not set(arguments.parts) <= parts.keys():
        parser.error(f"the parts are {', '.join(parts)}")
    for manifest in (ROOT / "Cargo.toml", ROOT / "scripts/peer/Cargo.toml"):
        build = ["cargo", "build", "--quiet", "--release", "--locked", "--manifest-path", str(manifest)]
        subprocess.run([*build, "--target-dir", manifest.parent / "target"], check=True)
    for name in arguments.parts or ([] if arguments.before or arguments.cases else parts):
        with tempfile.TemporaryDirectory() as work:
            parts[name](Path(work))
    for bench, path in ((bench_before, arguments.before), (bench_cases, arguments.cases)):
        if path:
            with tempfile.TemporaryDirectory() as work:
                bench(Path(work), path.resolve())


if __name__ == "__main__":
    main()
