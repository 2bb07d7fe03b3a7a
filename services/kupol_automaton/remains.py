"""What stands, as the automaton asks about it: in the frame of one reading."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from kupol.arrays import Array, subsample_indices, turn
from kupol.geometry import outline
from kupol.geometry.field import Overhead
from kupol.model.cloud import Cloud
from kupol.model.fabric import ROOFED, Fabric
from kupol.model.parts import Part
from kupol.model.vocabulary import STUMP_M

MOST_POINTS = 12_000
RIM_M = 0.35
"""A wall's top is looked up this far behind its face, and this often along it."""

LEVEL_M = 0.25
"""Two or three courses of brick. A top that keeps within this of its highest part is level."""

LAYER_M = 0.75
"""The matcher knows a broken wall's height no better than this."""


class Top(NamedTuple):
    """How high some walls still stand, the share of them that is level there, and their length."""

    height: float
    level: float
    length: float


@dataclass(frozen=True, eq=False)
class Remains:
    cloud: Cloud
    fabric: Fabric
    altar_deg: float

    @cached_property
    def points(self) -> Array:
        """An even sample of the outer masonry."""
        chosen = subsample_indices(len(self.cloud.points), MOST_POINTS)
        return turn(self.cloud.points[chosen], -self.altar_deg)

    @cached_property
    def overhead(self) -> Overhead:
        return Overhead(self.fabric.cover, self.altar_deg)

    def local(self, xy: Array) -> Array:
        """A place in the scan's coordinates, in this frame."""
        return turn(xy - self.cloud.origin[:2], -self.altar_deg)

    def on_roof(self, places: Array, eave: float) -> int:
        """How many of some places show a sound roof, at about this eave or above it."""
        high = self.fabric.cover.tops[self.overhead.cells(places)] > max(eave - LAYER_M, STUMP_M)
        return int(np.sum(high & (self.overhead.states(places) == ROOFED)))

    def roofed_share(self, walls: Part) -> float:
        """How much of the plan within some walls shows such a roof."""
        grid = self.overhead.grid
        inside = grid.inside(turn(walls.lofts[0].plan(), self.altar_deg), -1)
        places = turn(grid.centers(inside), -self.altar_deg)
        return self.on_roof(places, walls.top) / max(len(places), 1)

    def wall_top(self, walls: Part, taller: Iterable[Part]) -> Top:
        places = outline.rim(walls.lofts[0].plan(), RIM_M, RIM_M)
        for other in taller:
            places = places[outline.signed_side_distance(other.lofts[0].plan(), places) > 2 * RIM_M]
        tops = self.fabric.cover.tops[self.overhead.cells(places)]
        tops = tops[tops < walls.top + LAYER_M]
        if not len(tops):
            return Top(walls.top, 0.0, 0.0)
        top = max(float(np.quantile(tops, 0.9)), walls.top - LAYER_M)
        level = np.sum(np.abs(tops - top) < LEVEL_M) * (top > STUMP_M)
        return Top(top, float(level / len(places)), RIM_M * len(places))
