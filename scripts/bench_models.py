"""The part of the benchmark that asks questions about models. The peer is `ltscompare`, where it is on the PATH."""

from __future__ import annotations

import lzma
import shutil
from collections import Counter
from pathlib import Path

from inputs import renumbered, write_chain, write_model
from timing import autconf, measure, row, run, table, target

LARGEST = ("1394-fin", "onebit", "chatbox")


def unpacked(work: Path, folder: Path | None, names: tuple[str, ...] = LARGEST) -> dict[str, Path]:
    """The real models of these names, from the files `NAME.aut.xz` in a folder."""
    if folder is None:
        print("\nskipped: the rows for real models need --models")
        return {}
    for name in names:
        (work / f"{name}.aut").write_bytes(lzma.decompress((folder / f"{name}.aut.xz").read_bytes()))
    return {name: work / f"{name}.aut" for name in names}


def bench_compare(work: Path, folder: Path | None) -> None:
    real = unpacked(work, folder)
    models = {
        "5 million transitions": write_model(work / "large.aut", 5_000_000, False),
        "a chain of a million": write_chain(work / "chain.aut", 1_000_000),
    }
    tenths = [write_model(work / "small.aut", 500_000, False), write_chain(work / "short.aut", 100_000)]
    copies = {model: renumbered(model) for model in [*models.values(), *tenths, *real.values()]}
    tenth_of = dict(zip(models.values(), tenths, strict=True))

    def growth(model: Path, seconds: float, *flags: str) -> str:
        if model not in tenth_of:
            return ""
        [small] = measure(work, 5, autconf("compare", tenth_of[model], copies[tenth_of[model]], *flags))
        return target(f"{seconds / small.seconds:.1f}", seconds <= 15 * small.seconds)

    table("isomorphism, renumbered", "time", "memory", "ratio", "growth", "target")
    for name, model in (models | real).items():
        # A file is the same as itself without any search, so that run only reads.
        commands = [
            autconf("compare", a, b)
            for a, b in ((model, copies[model]), (model, model), (copies[model], copies[model]))
        ]
        cost, first, second = measure(work, 5, *commands)
        ratio, most = 2 * cost.seconds / (first.seconds + second.seconds), 3 if "5 million" in name else 10
        met = target(f"{most} times", ratio <= most and cost.code == 0)
        row(name, cost.time(), cost.memory(), f"{ratio:.1f} times reading both", growth(model, cost.seconds), met)

    table("branching bisimilarity, renumbered", "time", "memory", "growth", "`ltscompare`", "target")
    flags = ("--up-to", "branching-bisim")
    for name, model in (models | real).items():
        [cost] = measure(work, 3, autconf("compare", model, copies[model], *flags))
        beside = ["not on the PATH", ""]
        if shutil.which("ltscompare"):
            peer = run(work, ["ltscompare", "-q", "-ebranching-bisim", model, copies[model]])
            is_met = cost.times(peer) <= 0.5 and cost.megabytes <= peer.megabytes / 2
            agree = (cost.first_word, peer.first_word) == ("same", "true")
            beside = [f"{peer.time()}, {peer.memory()}", target("half of each", is_met and agree)]
        row(name, cost.time(), cost.memory(), growth(model, cost.seconds, *flags), *beside)

    (work / "corpus").mkdir()
    for number in range(1000):
        write_model(work / f"corpus/{number}.aut", 100 + number // 10 * 5, False)
    rules = ("-e", "rule r: s -tau-> m -tau-> t => s -tau-> t", "-e", "rule q: s -start-> t => s -on-> n -off-> t")
    run(work, autconf("test", *rules, work / "corpus", "--expected", work / "gold", "--update"))
    for stored in list((work / "gold").iterdir()):
        renumbered(stored).replace(stored)
    [cost] = measure(work, 5, autconf("test", *rules, work / "corpus", "--expected", work / "gold"))
    table("work", "time", "memory", "target")
    met = target("1 s", cost.seconds <= 1 and cost.code == 0)
    row("`test`, 1,000 models of 100 to 600 transitions", cost.time(), cost.memory(), met)


def bench_one_result(work: Path, folder: Path | None) -> None:
    """Two rules conflict on the rarest label of each model, or on one that it lacks. A third hides its commonest."""
    large = write_model(work / "large.aut", 5_000_000, False)
    tenth = write_model(work / "small.aut", 500_000, False)
    table("`check RULES MODEL`", "answer", "time", "memory", "against `apply`", "growth", "target")
    for name, model in ({"5 million transitions": large} | unpacked(work, folder, LARGEST[:2])).items():
        with model.open() as lines:
            counts = Counter(line.split('"')[1] for line in lines if '"' in line and "|" not in line)
        ranked = [label for label, _ in counts.most_common() if label != "tau"]
        for label, code, most in (("absent", 0, 3), (ranked[-1], 1, 10)):
            pairs = ((ranked[0], "tau"), (label, "one"), (label, "other"))
            rules = "\n".join(f'rule to_{new}: s -"{old}"-> t => s -{new}-> t' for old, new in pairs)
            cost, applied = measure(work, 3, *(autconf(command, "-e", rules, model) for command in ("check", "apply")))
            memory = cost.megabytes / applied.megabytes
            goals = [target(f"{most} times", cost.code == code and cost.times(applied) <= most)]
            if code:
                goals.append(target("twice the memory", memory <= 2))
            growth = ""
            if model == large:
                growth = f"{cost.times(measure(work, 3, autconf('check', '-e', rules, tenth))[0]):.1f}"
            ratios = f"{cost.times(applied):.1f} times, {memory:.1f} in memory"
            row(name, "no" if code else "yes", cost.time(), cost.memory(), ratios, growth, ", ".join(goals))
    star = work / "star.aut"
    star.write_text("des (0,20000,20001)\n" + "".join(f'(0,"ack({at})",{at + 1})\n' for at in range(20_000)))
    rule = "rule r: w -ack(#d)-> t => w -ack(#d)-> t, w -timeout(#d)-> t forbid w -timeout#_-> _"
    [cost] = measure(work, 3, autconf("check", "-e", rule, star))
    met = target("1 s", cost.code == 1 and cost.seconds <= 1)
    row("20,000 conflicting matches at one state", "no", cost.time(), cost.memory(), "", "", met)
