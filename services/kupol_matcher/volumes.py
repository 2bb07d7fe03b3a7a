"""Explains a building's walls by a few convex plans, each raised to one height."""

from __future__ import annotations

import heapq
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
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
FLUSH_SHARE = 0.4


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
        return outline.fullness(self.corners) > 0.965

    @property
    def grounded(self) -> bool:
        return self.foot < min(GROUNDED_M, 0.6 * self.top)


def find_volumes(walls: Walls) -> list[Volume]:
    """Take the plan that explains most, again and again; then reconsider each among the rest."""
    queue: list[tuple[float, int, Array]] = []
    chosen: list[Volume] = []
    order, model = count(), _model(walls, chosen)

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
        model = _model(walls, chosen)
        offer(leaders)
    return _reconsider(walls, chosen)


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


def _model(walls: Walls, volumes: Sequence[Volume]) -> Array:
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


def _reconsider(walls: Walls, volumes: list[Volume]) -> list[Volume]:
    """Trim each volume to what it alone explains, or drop it; and describe the rest."""
    kept = list(volumes)
    for volume in sorted(volumes, key=lambda v: outline.area(v.corners) * v.top):
        others = [other for other in kept if other is not volume]
        model, layers = _model(walls, others), round(volume.top / LAYER_M)
        corners = _trimmed(walls, volume.corners, model, layers)
        gains, explained, exposed = walls.profile(corners, model)[:, :layers]
        if others and gains.sum() < LEAST_GAIN_M2:
            kept = others
            continue
        first = int(np.argmax(explained > 0.2 * explained.max()))
        middle = slice(first + (layers - first) // 4, first + 2 * (layers - first) // 3 + 1)
        porous = bool(explained[middle].sum() < 0.7 * exposed[middle].sum())
        alone = walls.profile(corners, np.zeros_like(model))[1, :layers]
        alone = alone / LAYER_M / outline.along(corners, corners)[1]
        walled = float(alone[first:].max())
        # A box whose walls run on down to the ground stands on it, whoever else explains them.
        flush = outline.fullness(corners) > 0.9 and np.median(alone[: max(first, 1)]) > FLUSH_SHARE
        foot = 0.0 if flush and walled > 0.7 else first * LAYER_M
        kept = [*others, Volume(corners, volume.top, foot, porous, walled)]
    return sorted(
        (_squared(walls, v) for v in kept), key=lambda v: -outline.area(v.corners) * v.top
    )


def _trimmed(walls: Walls, corners: Array, model: Array, layers: int) -> Array:
    """The plan without the ends that only lower volumes' walls had drawn it over."""
    best = walls.profile(corners, model)[0, :layers].sum()
    for axis, end in ((0, 0), (0, 1), (1, 0), (1, 1)):
        whole, bounds = corners, np.array([corners.min(0), corners.max(0)])
        for share in (0.15, 0.3, 0.45, 0.6) if outline.extent(corners)[axis] > 8 else ():
            cut = bounds.copy()
            cut[end, axis] += share * (bounds[1 - end, axis] - bounds[end, axis])
            tried = outline.clipped(whole, cut[0], cut[1])
            gain = walls.profile(tried, model)[0, :layers].sum()
            if gain > best + 3 and _is_lost(
                walls, outline.clipped(whole, *_rest(bounds, cut)), layers
            ):
                best, corners = gain, tried
    return corners


def _rest(bounds: Array, cut: Array) -> Array:
    """The bounds of what a cut takes off."""
    return np.where((bounds != cut)[::-1], cut[::-1], bounds)


def _is_lost(walls: Walls, corners: Array, layers: int) -> bool:
    """Whether next to nothing stands on a plan to half this height."""
    tops = walls.envelope.top[walls.envelope.grid.inside(corners, 0.3)]
    return bool(np.mean(tops > layers * LAYER_M / 2) < 0.02)


def _squared(walls: Walls, volume: Volume) -> Volume:
    """Half a tall room, open where the rest has fallen, made up to the square that it was."""
    axis, envelope = int(volume.size.argmin()), walls.envelope
    depth, side = volume.size[axis], volume.size[1 - axis]
    if not volume.boxy or side < 5 or volume.top < 6 or not 0.2 < depth / side < 0.8:
        return volume
    low, high = volume.corners.min(0), volume.corners.max(0)
    upper = walls.points[(walls.points[:, 2] > (volume.top + volume.foot) / 2)]
    upper = upper[
        (upper[:, 2] < volume.top)
        & (np.abs(upper - np.r_[volume.center, 0])[:, 1 - axis] < side / 2 - 1.2)
    ]
    counts = [np.sum(np.abs(upper[:, axis] - end[axis]) < 0.4) for end in (low, high)]
    if min(counts) > 0.15 * max(counts):
        return volume
    way = np.eye(2)[axis] * (side - depth)
    added = (
        (low - way, high - np.eye(2)[axis] * depth)
        if counts[0] < counts[1]
        else (low + np.eye(2)[axis] * depth, high + way)
    )
    cells = envelope.grid.inside(outline.between(*added), -0.4)
    if not cells.any() or np.mean(envelope.ceiling[cells] > volume.top - 1) < 0.7:
        return volume
    if np.mean(envelope.top[cells] > volume.top - 1) > 0.4:
        return volume
    return replace(
        volume, corners=outline.between(np.minimum(low, added[0]), np.maximum(high, added[1]))
    )
