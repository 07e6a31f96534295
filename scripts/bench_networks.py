"""The part of the benchmark for networks. mCRL2's `ltscombine` is the peer, where it is on the PATH."""

from __future__ import annotations

import shutil
from pathlib import Path

from inputs import write_lines
from timing import Command, autconf, measure, row, run, table, target

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
STATIONS = range(7)


def write_ring(work: Path) -> Path:
    """Stations that each take a job from the one before or start one, work on it, and give it on or drop it."""
    vectors = []
    for at in STATIONS:
        after = (at + 1) % len(STATIONS)
        steps = [(0, f"take{at}", 1), (0, f"start{at}", 1), (7, f"give{at}", 0), (7, f"drop{at}", 0)]
        steps += [(state, f"work{at}", state + 1) for state in range(1, 7)]
        write_lines(work / f"station{at}.aut", 8, steps)
        meetings = {f"pass{at}": {at: f"give{at}", after: f"take{after}"}}
        meetings |= {f"{name}{at}": {at: f"{name}{at}"} for name in ("start", "work", "drop")}
        for result, parties in meetings.items():
            vectors.append(" * ".join(parties.get(other, "_") for other in STATIONS) + f" -> {result}")
    components = " || ".join(f'"station{at}.aut"' for at in STATIONS)
    ring = work / "ring.exp"
    ring.write_text(f"mcrl behaviour par using {', '.join(vectors)} in {components} end par\n")
    return ring


def peer_on_ring(work: Path) -> Command:
    """`ltscombine` on the same ring. It reads only mCRL2's own format, so the stations are converted first."""
    visible = ", ".join(f"{name}{at}" for at in STATIONS for name in ("pass", "start", "work", "drop"))
    parties = ", ".join(f"give{at}, take{at}" for at in STATIONS)
    laws = ", ".join(f"give{at}|take{(at + 1) % len(STATIONS)} -> pass{at}" for at in STATIONS)
    actions = work / "actions.mcrl2"
    actions.write_text(f"act {visible}, {parties}; init delta;\n")
    files = [work / f"station{at}.lts" for at in STATIONS]
    for file in files:
        run(work, ["ltsconvert", "-q", f"--mcrl2={actions}", file.with_suffix(".aut"), file])
    return ["ltscombine", f"--comm={{{laws}}}", f"--allow={{{visible}}}", *files, work / "ring.lts"]


def bench_networks(work: Path, network: Path | None) -> None:
    table("`preserves`, with laws", "time", "memory", "target")
    for roles, file, most in ((2, "network/acknowledge.rules", 0.05), (3, "three-party/booking.rules", 1)):
        [cost] = measure(work, 5, autconf("preserves", EXAMPLES / file))
        met = target(f"{most} s", cost.seconds <= most and cost.code == 0)
        row(f"{roles} roles", cost.time(), cost.memory(), met)

    networks = {f"a ring of {len(STATIONS)} stations": write_ring(work)}
    if network:
        networks[network.stem] = network
    table("`compose`", "transitions", "time", "a second", "bytes each", "target")
    for name, path in networks.items():
        [cost] = measure(work, 3, autconf("compose", "--rate", path))
        with (work / "output").open() as product:
            transitions = int(product.readline().split(",")[1])
        speed = transitions / cost.seconds / 1e6
        size = cost.megabytes * 1e6 / transitions
        goals = f"{target('2 million', speed >= 2)}, {target('40 bytes', size <= 40)}"
        row(name, f"{transitions:,}", cost.time(), f"{speed:.1f} million", f"{size:.0f}", goals)

    if shutil.which("ltscombine"):
        peer = run(work, peer_on_ring(work))
        print(f"\n`ltscombine` on the ring: {peer.time()}, {peer.memory()}, exit code {peer.code}")
    else:
        print("\nskipped: `ltscombine` is not on the PATH")
