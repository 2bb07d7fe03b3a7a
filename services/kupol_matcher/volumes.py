"""Explains a building's walls by a few convex plans, each raised to one height."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import count

import numpy as np

from kupol.arrays import Array
from kupol.geometry import outline
from kupol_matcher import proposals
from kupol_matcher.scoring import LAYER_M, Walls

LEAST_GAIN_M2 = 5.0
"""What a volume must explain to be worth describing."""

CLAIM_M = 0.45
"""A volume explains the walls this far outside it: pilasters, plinths and cornices."""

PLAIN_BONUS = 1.04
"""A rectangle is preferred to a rounder plan that explains only a little more."""

IRREGULAR_SHARE = 0.55
"""What counts of the gain of a mere hull, which could otherwise swallow several volumes."""

MOST_VOLUMES = 36
GROUNDED_M = 3.0


@dataclass(frozen=True, eq=False)
class Volume:
    """A plan and its height.

    `foot` is the lowest height at which it alone explains walls. A `porous` one is mostly gaps at
    half its height, as a colonnade is. `walled` is the share of its sides that have points.
    """

    corners: Array
    top: float
    foot: float = 0.0
    porous: bool = False
    walled: float = 1.0

    @property
    def center(self) -> Array:
        return outline.middle(self.corners)

    @property
    def size(self) -> Array:
        return outline.extent(self.corners)

    @property
    def boxy(self) -> bool:
        return outline.fullness(self.corners) > 0.98

    @property
    def grounded(self) -> bool:
        return self.foot < min(GROUNDED_M, 0.6 * self.top)


def find_volumes(walls: Walls) -> list[Volume]:
    """Take the plan that explains most, again and again."""
    queue: list[tuple[float, int, Array]] = []
    chosen: list[Volume] = []
    order, model = count(), explained_by(walls, chosen)

    def offer(plans: Iterable[Array]) -> None:
        for corners in plans:
            if (gain := _gain(walls, corners, model)) > LEAST_GAIN_M2 / 2:
                heapq.heappush(queue, (-gain, next(order), corners))

    offer(proposals.rectangles(walls))
    offer(proposals.arcs(walls))
    while len(chosen) < MOST_VOLUMES:
        if len(chosen) < 12 or not queue:
            offer(proposals.leftovers(walls, model))
        # Gains only fall as the model grows, so a plan that stays ahead when rescored is the best.
        leaders: list[Array] = []
        while queue and len(leaders) < 3:
            _, _, corners = heapq.heappop(queue)
            if not queue or _gain(walls, corners, model) >= -queue[0][0] - 1e-9:
                leaders.append(corners)
            else:
                offer([corners])
        polished = [_polish(walls, corners, model) for corners in leaders]
        best = max(polished, key=lambda corners: _gain(walls, corners, model), default=None)
        if best is None or _gain(walls, best, model) < LEAST_GAIN_M2:
            break
        chosen.append(Volume(best, walls.score(best, model)[1]))
        model = explained_by(walls, chosen)
        offer(leaders)
    return chosen


def _gain(walls: Walls, corners: Array, model: Array) -> float:
    """A plan's gain, less for one whose exposed walls are partly unsupported, or irregular."""
    gains, explained, exposed = walls.profile(corners, model).cumsum(1)
    best = gains.argmax()
    purity = explained[best] / max(exposed[best], 1e-9)
    gain = float(gains[best] * purity)
    if len(corners) == 4 and (corners[0, 0], corners[1, 1]) == (corners[1, 0], corners[2, 1]):
        return gain * PLAIN_BONUS
    # A regular plan is its own mirror image, one way or the other.
    offsets = np.sort(corners - (corners.min(0) + corners.max(0)) / 2, axis=0)
    regular = np.abs(offsets + offsets[::-1]).max(0).min() < 1e-6
    return gain if regular else gain * IRREGULAR_SHARE


def explained_by(walls: Walls, volumes: Sequence[Volume]) -> Array:
    """A map of the height, in layers, up to which the volumes explain the walls."""
    grid = walls.envelope.grid
    model = np.zeros(grid.shape, np.int64)
    for volume in volumes:
        inside = grid.inside(volume.corners, CLAIM_M)
        model[inside] = np.maximum(model[inside], round(volume.top / LAYER_M))
    return model


def _polish(walls: Walls, corners: Array, model: Array) -> Array:
    """Move each of the plan's four bounds, and cut a rectangle's corners, where that gains."""
    best = walls.score(corners, model)[0]
    for step in (0.5, 0.5, 0.2):
        for axis in (0, 1):
            for end in (np.min, np.max):
                fixed = end(corners[:, axis])
                length = np.ptp(corners[:, axis])
                for change in (step, -step):
                    tried = corners.copy()
                    tried[:, axis] = fixed + (tried[:, axis] - fixed) * (1 + change / length)
                    gain = walls.score(tried, model)[0]
                    if gain > best + 0.5 and length + change >= proposals.NARROWEST_M:
                        best, corners = gain, tried
                        break
    if len(corners) == 4 and outline.fullness(corners) > 0.999:
        for tried in proposals.cut_corners(corners):
            if (gain := walls.score(tried, model)[0]) > best + max(2.0, 0.015 * best):
                best, corners = gain, tried
    return corners
