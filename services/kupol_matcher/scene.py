"""A building's volumes and axes in plan, as the matcher reasons about them."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from kupol.arrays import Array, turn
from kupol.geometry import outline
from kupol_matcher.crowns import Crown
from kupol_matcher.volumes import Volume

ROUNDED = 0.08


@dataclass(frozen=True, eq=False)
class Scene:
    """A building's volumes, axes and footprint cells, in one frame.

    `boxed` is the plan of the main space, as the best template has it.
    """

    bodies: tuple[Volume, ...]
    crowns: tuple[Crown, ...]
    footprint: Array
    boxed: Array

    def turned(self, degrees: float) -> Scene:
        return Scene(
            tuple(replace(body, corners=turn(body.corners, degrees)) for body in self.bodies),
            tuple(
                replace(c, center=turn(c.center, degrees), corners=turn(c.corners, degrees))
                for c in self.crowns
            ),
            turn(self.footprint, degrees),
            turn(self.boxed, degrees),
        )

    def crowns_on(self, body: Volume) -> list[Crown]:
        """The axes that stand on this body, and not on a much narrower one above it."""
        above = [
            other
            for other in self.bodies
            if other.top > body.top and other.size.min() < 0.75 * body.size.min()
        ]
        return [
            crown
            for crown in self.crowns
            if holds(body, crown.center) and not any(holds(o, crown.center) for o in above)
        ]


def holds(body: Volume, xy: Array, margin: float = 0.0) -> bool:
    return bool(outline.signed_side_distance(body.corners, xy[None])[0] < margin)


def on_axis(main: Volume, piece: Volume) -> bool:
    return bool(abs(piece.center[1] - main.center[1]) < max(1.0, 0.3 * piece.size[1]))


def is_rounded(corners: Array, behind: float) -> bool:
    """Whether the end of a plan that points to +x, in front of x = `behind`, has no corners."""
    return cut_away(corners, behind) > ROUNDED


def cut_away(corners: Array, behind: float) -> float:
    """The share of that end's bounds that it leaves empty. A half circle leaves a fifth."""
    low, high = corners.min(0), corners.max(0)
    start = max(behind, high[0] - (high[1] - low[1]) / 2)
    end = outline.clipped(corners, np.r_[start, low[1]], high)
    return 1 - outline.fullness(end) if len(end) else 0.0
