"""Drops the parts of a grown reading without which it scores better."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from kupol.arrays import Array
from kupol.geometry.distance import signed_distance
from kupol.model.cells import Growth
from kupol.model.naming import roof_id
from kupol.model.parts import Part
from kupol_automaton.score import WITNESSES, misfits

TIE_NATS = 0.05
"""A part that sets no more right than this, a point in three thousand, is one too many."""

_ADJUNCTS = ("annex", "portal", "narthex")
"""No apse: a shallow one stands out too little to pay, though the front of the walls shows it."""


def pruned(growth: Growth, points: Array, noise_m: float, named: Collection[str]) -> Growth:
    """`points` are an even sample of the outer masonry. What the expert has `named` stays."""
    parts = {part.id: part for part in growth.parts}
    gaps = {name: signed_distance(part.lofts, points, 1) for name, part in parts.items()}

    def nats(without: Collection[str]) -> float:
        nearest = np.min([gaps[name] for name in parts if name not in without], axis=0)
        return WITNESSES * float(np.add(*misfits(nearest, noise_m)).mean())

    while groups := [g for part in parts.values() if (g := _with_roof(part, parts, named))]:
        if nats(worst := min(groups, key=nats)) >= nats(()) + TIE_NATS:
            break
        parts = {name: part for name, part in parts.items() if name not in worst}
    gone = gaps.keys() - parts.keys()
    cells = (replace(c, state="dropped") if c.id in gone else c for c in growth.cells)
    return replace(growth, cells=tuple(cells), parts=tuple(parts.values()))


def _with_roof(part: Part, parts: dict[str, Part], named: Collection[str]) -> set[str]:
    """The ids that go with a part, if it can go: a volume or a tier's roof that carries nothing."""
    group = {part.id, roof_id(part.id)}
    loose = part.kind in _ADJUNCTS or (part.kind == "roof" and len(part.profile) > 0)
    carries = any(one.parent in group and one.kind == "dome" for one in parts.values())
    return group if loose and len(parts) > 2 and not carries and group.isdisjoint(named) else set()
