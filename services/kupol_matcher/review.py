"""Reconsiders each chosen volume among the others, with what is known of how buildings fall."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np
from scipy import ndimage

from kupol.arrays import Array
from kupol.geometry import outline
from kupol_matcher.scoring import LAYER_M, Walls
from kupol_matcher.volumes import LEAST_GAIN_M2, Volume, explained_by

FLUSH_SHARE = 0.4
"""A box stands on the ground if this much of its perimeter has walls right down to it."""

WALL_M = 1.2
"""Points this far inside a plan may still be its own wall."""

LEAST_ROOM_M2 = 8.0
COURSES_M = 2.0
"""How much the height of one broken wall varies."""


def review(walls: Walls, volumes: list[Volume]) -> list[Volume]:
    """The volumes trimmed, described and completed, the largest first."""
    # A room takes its plainest peaks back first, or it would be trimmed to what they leave of it.
    volumes = _without_fragments(walls, volumes, plain_only=True)
    maps = {volume: explained_by(walls, [volume]).astype(np.int16) for volume in volumes}

    def reconsider(volume: Volume) -> None:
        own = maps.pop(volume)
        model = reduce(np.maximum, maps.values(), 0 * own).astype(np.int64)
        if described := _described(walls, volume, model) or (None if maps else volume):
            maps[described] = explained_by(walls, [described]).astype(np.int16)

    for volume in sorted(volumes, key=_bulk):
        reconsider(volume)
    # What a volume seemed to stand on may since have been trimmed away from under it.
    for volume in [one for one in maps if not one.grounded and one.boxy]:
        under = [one for one in maps if one.top < volume.top]
        if all(
            outline.signed_side_distance(one.corners, volume.center[None])[0] > 0 for one in under
        ):
            reconsider(volume)
    kept = list(maps)
    kept = [_squared(walls, volume) for volume in _without_fragments(walls, kept)]
    return sorted([*kept, *_bare_rooms(walls, kept)], key=_bulk, reverse=True)


def _bulk(volume: Volume) -> float:
    return outline.area(volume.corners) * volume.top


def _described(walls: Walls, volume: Volume, model: Array) -> Volume | None:
    """The volume by what it alone explains; None if that is next to nothing."""
    layers = round(volume.top / LAYER_M)
    corners = _trimmed(walls, volume.corners, model, layers)
    gains, explained, exposed = walls.profile(corners, model)[:, :layers]
    if max(gains.sum(), walls.profile(volume.corners, model)[0, :layers].sum()) < LEAST_GAIN_M2:
        return None
    first = int(np.argmax(explained > 0.2 * explained.max()))
    middle = slice(first + (layers - first) // 4, first + 2 * (layers - first) // 3 + 1)
    porous = bool(explained[middle].sum() < 0.7 * exposed[middle].sum())
    alone = _walled(walls, corners)[:layers]
    walled = float(alone[first:].max())
    flush = outline.fullness(corners) > 0.99 and np.median(alone[: max(first, 1)]) > FLUSH_SHARE
    # What stands out over the ground has walls down to it.
    alone_m2 = np.sum(model[walls.envelope.grid.inside(corners)] == 0) * walls.envelope.grid.cell**2
    foot = 0.0 if (flush and walled > 0.7) or alone_m2 > LEAST_ROOM_M2 / 2 else first * LAYER_M
    return Volume(corners, volume.top, foot, porous, walled)


def _trimmed(walls: Walls, corners: Array, model: Array, layers: int) -> Array:
    """The plan without the ends that lie over other volumes and explain nothing there."""
    grid, least = walls.envelope.grid, 0.93 * walls.profile(corners, model)[1, :layers].sum()
    for axis, end in ((0, 0), (0, 1), (1, 0), (1, 1)):
        whole, bounds = corners, np.array([corners.min(0), corners.max(0)])
        length, way = outline.extent(corners)[axis], 1 - 2 * end
        for depth in np.arange(2.0, length - 2.5, max(1.0, length / 12)) if length > 7 else ():
            kept, rest = bounds.copy(), bounds.copy()
            kept[end, axis] += way * depth
            rest[1 - end, axis] = kept[end, axis] + way * 1.0
            tried = outline.clipped(whole, kept[0], kept[1])
            if walls.profile(tried, model)[1, :layers].sum() < least:
                break
            under = model[grid.inside(outline.clipped(whole, rest[0], rest[1]))]
            if np.sum(under > 0) < 0.95 * len(under):
                break
            corners = tried
    return corners


def _without_fragments(
    walls: Walls, volumes: list[Volume], plain_only: bool = False
) -> list[Volume]:
    """Give back to each volume the peaks of its own broken walls, and drop its gables."""
    kept = sorted(volumes, key=lambda volume: -outline.area(volume.corners))
    for peak in kept[::-1]:
        for index, host in enumerate(kept):
            if plain_only and not (_is_plain_peak(peak, host) or _is_course(walls, peak, host)):
                continue
            # The peak of an arm of a cross has the walls of both bars under it.
            arm = peak.boxy and peak.size.min() > 3 and not plain_only
            if peak in kept and _is_fragment(walls, peak, host, kept if arm else []):
                # Along a long plan, one tall stretch says nothing of the rest.
                compact = host.size.max() < 1.7 * host.size.min() or host.size.min() < 6
                if compact and walls.envelope.roofed_share(host.corners) < 0.7:
                    kept[index] = replace(host, top=peak.top)
                kept.remove(peak)
    return kept


def _is_plain_peak(peak: Volume, host: Volume) -> bool:
    square = host.boxy and peak.boxy and host.size.max() < 1.3 * host.size.min()
    return bool(square and host.top > 0.6 * peak.top)


def _is_course(walls: Walls, peak: Volume, host: Volume) -> bool:
    """Whether it lies open, and is no more above the other than broken walls vary."""
    return 0 < peak.top - host.top <= COURSES_M and walls.envelope.roofed_share(peak.corners) < 0.4


def _is_fragment(walls: Walls, peak: Volume, host: Volume, others: list[Volume]) -> bool:
    """Whether a volume rises from another by little more than walls that it has in common."""
    if host.top >= peak.top or outline.signed_side_distance(host.corners, peak.corners).max() > 0.7:
        return False
    flush = np.sum(np.abs(outline.signed_side_distance(host.corners, peak.corners)) < 0.3) >= 3
    courses = flush and _is_course(walls, peak, host)
    if _walled(walls, peak.corners).max() > 0.8 and peak.size.min() > 2 * WALL_M and not courses:
        return False
    points = walls.points[(walls.points[:, 2] > host.top) & (walls.points[:, 2] < peak.top)]
    points = points[np.abs(outline.signed_side_distance(peak.corners, points) + 0.3) < 0.8]
    level = [
        v for v in others if v.grounded and v is not peak and abs(v.top - host.top) <= COURSES_M
    ]
    depths = np.min(
        [np.abs(outline.signed_side_distance(v.corners, points)) for v in (host, *level)], axis=0
    )
    return bool(len(points) and np.mean(depths < WALL_M) > 0.8)


def _walled(walls: Walls, corners: Array) -> Array:
    """For each layer, the share of a plan's perimeter that has points."""
    seen = walls.profile(corners, np.zeros(walls.envelope.grid.shape, np.int64))[1]
    return np.asarray(seen / LAYER_M / outline.along(corners, corners)[1])


def _squared(walls: Walls, volume: Volume) -> Volume:
    """Half a tall room, open where the rest has fallen, made up to the square that it was."""
    axis, envelope = int(volume.size.argmin()), walls.envelope
    depth, side = volume.size[axis], volume.size[1 - axis]
    if (
        outline.fullness(volume.corners) < 0.93
        or side < 5
        or volume.top - volume.foot < 1.5
        or volume.top < 6
    ):
        return volume
    if not 0.2 < depth / side < 0.8:
        return volume
    offsets = walls.points[:, :2] - volume.center
    upper = np.abs(walls.points[:, 2] - (3 * volume.top + volume.foot) / 4)
    upper = (upper < (volume.top - volume.foot) / 4) & (
        np.abs(offsets[:, 1 - axis]) < side / 2 - 1.2
    )
    back, front = (np.sum(np.abs(offsets[upper, axis] - way * depth / 2) < 0.5) for way in (-1, 1))
    if min(back, front) > 0.25 * max(back, front):
        return volume
    way = np.eye(2)[axis] * (-1 if back < front else 1)
    center = volume.center + way * (side - depth) / 2
    square = outline.between(center - side / 2, center + side / 2)
    added = envelope.grid.inside(square, -0.4) & ~envelope.grid.inside(volume.corners, 0.4)
    if not (added.any() and envelope.footprint[added].all()):
        return volume
    if np.mean(envelope.ceiling[added] > volume.top - 1) < 0.6:
        return volume
    if (
        np.mean(envelope.top[added] > volume.top - 1) > 0.4
        or np.median(envelope.filled[added]) > volume.top - 4
    ):
        return volume
    return replace(volume, corners=square, porous=False, walled=max(volume.walled, 0.6))


def _bare_rooms(walls: Walls, volumes: list[Volume]) -> Iterator[Volume]:
    """What stumps enclose and no volume covers, however irregular they are."""
    envelope = walls.envelope
    grid = envelope.grid
    bare = envelope.footprint & (explained_by(walls, volumes) == 0) & ~envelope.roofed
    labels, count = ndimage.label(grid.grown(grid.shrunk(bare, 1.0), 1.2) & envelope.footprint)
    for label in range(1, count + 1 if envelope.closed else 0):
        room = labels == label
        corners, tops = outline.hull(grid.centers(room), 0.2), envelope.top[room]
        if (
            room.sum() * grid.cell**2 > max(LEAST_ROOM_M2, 0.8 * outline.area(corners))
            and tops.any()
        ):
            yield Volume(corners, max(float(np.median(tops[tops > 0])), 1.0))
