"""Explains a building's walls by a few convex plans, each raised to one height."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np

from kupol.arrays import Array, turn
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

LOOK_AGAIN = (0, 1, 2, 4, 7)
"""After how many volumes the regions that are left over are proposed anew."""

MOST_VOLUMES = 36
GROUNDED_M = 3.0


@dataclass(frozen=True, eq=False)
class Volume:
    """A plan and its height.

    `foot` is the lowest height at which it alone explains walls. A `porous` one is mostly gaps at
    half its height, as a colonnade is. `walled` is the share of its sides that have points. A
    `broken` one lies open: its roof is lost, or was not seen.
    """

    corners: Array
    top: float
    foot: float = 0.0
    porous: bool = False
    walled: float = 1.0
    broken: bool = False

    @cached_property
    def center(self) -> Array:
        return outline.middle(self.corners)

    @cached_property
    def size(self) -> Array:
        return outline.extent(self.corners)

    @cached_property
    def boxy(self) -> bool:
        return outline.fullness(self.corners) > 0.98

    @cached_property
    def grounded(self) -> bool:
        return self.foot < min(GROUNDED_M, 0.6 * self.top)


def find_volumes(walls: Walls) -> list[Volume]:
    """Take the plan that explains most, again and again."""
    queue: list[tuple[float, int, float, Array]] = []
    chosen: list[Volume] = []
    regions: set[tuple[float, ...]] = set()
    order, model = count(), explained_by(walls, chosen)

    def offer(plans: Iterable[Array]) -> None:
        for corners in plans:
            favour = _favour(corners)
            if (gain := favour * _gain(walls, corners, model)) > LEAST_GAIN_M2 / 2:
                heapq.heappush(queue, (-gain, next(order), favour, corners))

    def take() -> Array | None:
        """Gains only fall as the model grows, so a plan that stays ahead when rescored is best."""
        leaders: list[Array] = []
        while queue and len(leaders) < (3 if len(chosen) < 8 else 1):
            _, _, favour, corners = heapq.heappop(queue)
            gain = favour * _gain(walls, corners, model)
            if gain > LEAST_GAIN_M2 / 2 and (not queue or gain >= -queue[0][0]):
                leaders.append(corners)
            elif gain > LEAST_GAIN_M2 / 2:
                heapq.heappush(queue, (-gain, next(order), favour, corners))
        polished = [_polish(walls, corners, model) for corners in leaders]
        gains = [_favour(corners) * _gain(walls, corners, model) for corners in polished]
        offer(leaders)
        return polished[int(np.argmax(gains))] if max(gains, default=0) > LEAST_GAIN_M2 else None

    offer(proposals.rectangles(walls))
    offer(proposals.arcs(walls))
    while len(chosen) < MOST_VOLUMES:
        if len(chosen) in LOOK_AGAIN:
            offer(proposals.leftovers(walls, model, regions))
        if (best := take()) is None:
            offer(proposals.leftovers(walls, model, regions))
            if (best := take()) is None:
                break
        chosen.append(Volume(best, walls.score(best, model)[1]))
        model = np.maximum(model, explained_by(walls, chosen[-1:]))
    return chosen


def _gain(walls: Walls, corners: Array, model: Array) -> float:
    """A plan's gain, less for one whose exposed walls are partly unsupported."""
    gains, explained, exposed = walls.profile(corners, model).cumsum(1)
    best = gains.argmax()
    return float(gains[best] * explained[best] / max(exposed[best], 1e-9))


def _favour(corners: Array) -> float:
    if len(corners) == 4 and (corners[0, 0], corners[1, 1]) == (corners[1, 0], corners[2, 1]):
        return PLAIN_BONUS
    # A regular plan is its own mirror image, one way or the other.
    ordered = np.sort(corners, axis=0)
    sums = ordered + ordered[::-1]
    return 1.0 if np.abs(sums - sums[0]).max(0).min() < 1e-6 else IRREGULAR_SHARE


def explained_by(walls: Walls, volumes: Sequence[Volume]) -> Array:
    """A map of the height, in layers, up to which the volumes explain the walls."""
    grid = walls.envelope.grid
    model = np.zeros(grid.shape, np.int64)
    for volume in volumes:
        inside = grid.inside(volume.corners, CLAIM_M)
        model[inside] = np.maximum(model[inside], round(volume.top / LAYER_M))
    return model


def adds_walls(walls: Walls, degrees: float, volume: Volume, others: Sequence[Volume]) -> bool:
    """Whether it explains walls that the others leave, when all are turned by so much."""
    volume, *others = (replace(v, corners=turn(v.corners, degrees)) for v in (volume, *others))
    explained = walls.profile(volume.corners, explained_by(walls, others))[1]
    return bool(explained[: round(volume.top / LAYER_M)].sum() > LEAST_GAIN_M2)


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
