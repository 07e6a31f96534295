"""The part of the benchmark for pairing by value, and for the stages that merge states or rewrite labels."""

from __future__ import annotations

import shutil
from collections.abc import Callable
from pathlib import Path

from bench_models import unpacked
from inputs import write_bids, write_lines, write_model, write_pairs
from timing import IDLE, apply, measure, row, run, table, target


def bench_pairing(work: Path) -> None:
    jobs: dict[str, tuple[str, Callable[[Path, int], Path]]] = {
        "`send(#k, #v)` with `recv(#k, #w)`": (
            "rule r: s -send(#k, #v)-> t, u -recv(#k, #w)-> v => s -sent(#v)-> t, u -got(#v)-> v",
            lambda path, size: write_pairs(path, size, False),
        ),
        "the same at one state": (
            "rule r: s -send(#k, #v)-> t, s -recv(#k, #w)-> v => s -sent(#v)-> t, s -got(#v)-> v",
            lambda path, size: write_pairs(path, size, True),
        ),
        "the highest bid, by a `forbid`": (
            "rule r: s -bid(#x)-> t => s -bid(#x)-> t -won-> t forbid s -bid(#y)-> _ where #y > #x",
            write_bids,
        ),
    }
    table("`apply`, 2 million transitions", "time", "memory", "ratio", "growth", "target")
    for job, (rule, write) in jobs.items():
        large = write(work / "large.aut", 2_000_000)
        small = write(work / "small.aut", 200_000)
        idle, cost, tenth = measure(work, 3, apply(large, IDLE), apply(large, rule), apply(small, rule))
        goals = [target("4 times", cost.times(idle) <= 4 and cost.code == 0)]
        goals.append(target("growth 12", cost.times(tenth) <= 12))
        ratio = f"{cost.times(idle):.1f} times idle"
        row(job, cost.time(), cost.memory(), ratio, f"{cost.times(tenth):.1f}", ", ".join(goals))


def bench_stages(work: Path, folder: Path | None) -> None:
    size = 5_000_000
    model = write_model(work / "large.aut", size, False)
    chain = write_lines(work / "chain.aut", size + 1, [(at, "tau", at + 1) for at in range(size)])
    ring = write_lines(work / "ring.aut", size, [(at, "tau", (at + 1) % size) for at in range(size)])
    tasks = {
        "`merge cycles`, on a chain": (chain, "merge cycles", 3.0),
        "`merge cycles`, on a ring": (ring, "merge cycles", 3.0),
        "`hide matching`": (model, "hide matching /action[0-9]+/", 1.5),
        "`relabel`": (model, r'relabel /(.*)\(d1.*/ -> "$1"', 1.5),
    }
    table("`apply`, 5 million transitions", "time", "memory", "ratio", "target")
    for task, (path, line, most) in tasks.items():
        idle, cost = measure(work, 3, apply(path, IDLE), apply(path, line))
        met = target(f"{most} times", cost.times(idle) <= most and cost.code == 0)
        row(task, cost.time(), cost.memory(), f"{cost.times(idle):.1f} times idle", met)

    table("`minimise branching-bisim`", "time", "memory", "`ltsconvert`", "target")
    for name, path in ({"5 million transitions": model} | unpacked(work, folder)).items():
        [cost] = measure(work, 3, apply(path, "minimise branching-bisim"))
        beside = ["not on the PATH", ""]
        if shutil.which("ltsconvert"):
            peer = run(work, ["ltsconvert", "-q", "-ebranching-bisim", path, work / "least.aut"])
            is_met = cost.times(peer) <= 0.5 and cost.megabytes <= peer.megabytes / 2
            beside = [f"{peer.time()}, {peer.memory()}", target("half of each", is_met)]
        row(name, cost.time(), cost.memory(), *beside)
