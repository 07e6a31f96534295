"""Makes the rule families and the models that the benchmark runs on."""

from __future__ import annotations

import random
from collections.abc import Iterable, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

Transition = tuple[int, str, int]


class Rule(NamedTuple):
    """Both sides number the glue states alike, as 0 up to `glue`."""

    left: list[Transition]
    right: list[Transition]
    glue: int


def write_rules(folder: Path, rules: Iterable[Rule]) -> Path:
    folder.mkdir(parents=True)
    for number, rule in enumerate(rules):
        for side, transitions in (("left", rule.left), ("right", rule.right)):
            states = max([rule.glue, *(max(source, target) + 1 for source, _, target in transitions)])
            lines = "".join(f'({source},"{label}",{target})\n' for source, label, target in transitions)
            (folder / f"r{number}.{side}.aut").write_text(f"des (0,{len(transitions)},{states})\n{lines}")
        (folder / f"r{number}.glue").write_text("".join(f"{state} -> {state}\n" for state in range(rule.glue)))
    return folder


def along(states: Iterable[int], labels: Sequence[str]) -> list[Transition]:
    return [(source, label, target) for (source, target), label in zip(pairwise(states), labels, strict=True)]


def word_rule(left: Sequence[str], right: Sequence[str]) -> Rule:
    """Replaces one path by another, and keeps only their ends."""
    return Rule(along([0, *range(2, len(left) + 1), 1], left), along([0, *range(2, len(right) + 1), 1], right), 2)


def triangle(suffix: str, guard: list[Transition]) -> list[Rule]:
    """a to b, a to c and b to c, each beside a guard that stays."""
    return [
        Rule([(0, old + suffix, 1), *guard], [(0, new + suffix, 1), *guard], len(guard) + 2)
        for old, new in (("a", "b"), ("a", "c"), ("b", "c"))
    ]


def word_rules(count: int) -> list[Rule]:
    chance = random.Random(1)
    rules = []
    for _ in range(count):
        left = chance.choices("abcdefghij", k=chance.randint(2, 4))
        rules.append(word_rule(left, chance.choices("abcdefghij", k=chance.randint(1, len(left) - 1))))
    return rules


def family(member: str) -> list[Rule]:
    """The rules of a name such as `star-12`."""
    name, size = member.split("-")
    k = int(size)
    match name:
        case "star":
            others = [(0, "a", leaf) for leaf in range(2, k + 1)]
            return [Rule([(0, "a", 1), *others], [(0, "b", 1), *others], k + 1)]
        case "path":
            marked = "a" * (k // 2) + "b" + "a" * (k - k // 2 - 1)
            return [Rule(along(range(k + 1), "a" * k), along(range(k + 1), marked), k + 1)]
        case "chain":
            return [word_rule("a" * k, "b")]
        case "guard":
            return triangle("", along([0, *range(2, k + 2)], "g" * k))
        case "units":
            return [rule for unit in range(k) for rule in triangle(str(unit), [(0, f"g{unit}", 2)])]
        case "strings":
            return word_rules(k)
    raise ValueError(f"no family {name}")


def write_model(path: Path, transitions: int, hub: bool, distinct: int = 0) -> Path:
    """A model with five transitions to a state and 100 labels, in order of source as tools write it.

    A tenth of the transitions are `deliver(d1, true)`, a tenth are `receive(dN, true)` for ten values, and three
    in every ten states lie inside tau chains. One state in a hundred has no way out, and one transition is
    `start`. With `hub`, state 0 is the source of four in five transitions.
    With `distinct`, it has about so many labels.
    """
    chance = random.Random(1)
    states = transitions // 5
    others = [f"action{number}(d1)" for number in range(88)]
    received = [f"receive(d{number}, true)" for number in range(10)]
    count = transitions - 4 * (states // 10)
    labels = chance.choices(["deliver(d1, true)", *received, *others], [880, *[88] * 10, *[72] * 88], k=count)
    if distinct:
        labels = [f"send(d{number % 1000}, {number // 1000})" for number in chance.choices(range(distinct), k=count)]
    labels[count // 2] = "start"
    outer = [state for state in range(states) if state % 10 not in (1, 2, 3)]
    live = chance.choices([state for state in outer if state % 100 != 99], k=count)
    sources = [0 if hub and number % 8 else source for number, source in enumerate(live)]
    # A state has no loop, so that every transition matches a rule with two glue states.
    lines = [
        (source, label, target if target != source else source ^ 4)
        for source, label, target in zip(sources, labels, chance.choices(outer, k=count), strict=True)
    ]
    lines += [(state, "tau", state + 1) for state in range(states) if state % 10 < 4]
    lines.sort(key=lambda line: line[0])
    return write_lines(path, states, lines)


def write_chain(path: Path, transitions: int) -> Path:
    path.write_text(
        f"des (0,{transitions},{transitions + 1})\n" + "".join(f'({at},"a",{at + 1})\n' for at in range(transitions))
    )
    return path


def renumbered(model: Path) -> Path:
    """A copy of a model as tools write it, with its states numbered at random, and again in order of source."""
    header, *lines = model.read_text().splitlines()
    number = list(range(1, int(header.rstrip(") ").split(",")[2])))
    random.Random(2).shuffle(number)
    number.insert(0, 0)
    moved: list[list[str]] = [[] for _ in number]
    for line in lines:
        source, _, rest = line[1:-1].partition(",")
        label, _, target = rest.rpartition(",")
        moved[number[int(source)]].append(f"({number[int(source)]},{label},{number[int(target)]})\n")
    path = model.with_suffix(".renumbered.aut")
    path.write_text(header + "\n" + "".join(line for own in moved for line in own))
    return path


def write_lines(path: Path, states: int, lines: list[Transition]) -> Path:
    with path.open("w") as out:
        out.write(f"des (0,{len(lines)},{states})\n")
        out.writelines(f'({source},"{label}",{target})\n' for source, label, target in lines)
    return path


def write_pairs(path: Path, transitions: int, at_one_state: bool) -> Path:
    """As many `send(k, v)` as `recv(k, w)`, one of each for every `k`, in an order that does not help."""
    half = transitions // 2
    keys = random.Random(3).sample(range(half), half)
    labels = [f"send({key}, {key % 7})" for key in range(half)] + [f"recv({key}, {key % 5})" for key in keys]
    lines = [(0 if at_one_state else 2 * at, label, 2 * at + 1) for at, label in enumerate(labels)]
    return write_lines(path, 4 * half, lines)


def write_bids(path: Path, transitions: int) -> Path:
    """Bids of different heights, all at one state."""
    heights = random.Random(4).sample(range(transitions), transitions)
    return write_lines(path, transitions + 1, [(0, f"bid({height})", at + 1) for at, height in enumerate(heights)])
