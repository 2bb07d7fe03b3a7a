"""Cuts volumes back to what shows of them beside the taller ones."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import shapely

from kupol.arrays import Array
from kupol.geometry import outline
from kupol_matcher.rooms import regrouped
from kupol_matcher.volumes import Volume

FLUSH_M = 0.45
"""Walls this close are one wall."""

OVERLAP_M = 0.3
"""How far a piece reaches into its neighbour."""

LEAST_PIECE_M2 = 0.6
ARM_M = 1.0
"""How far an arm projects from the main space, at least."""

Shows = Callable[[Volume, Sequence[Volume]], bool]
"""Whether a volume explains walls that some others do not."""


def cut_back(main: Volume, bodies: Sequence[Volume], heights: Array, shows: Shows) -> list[Volume]:
    """The pieces of every body, tallest first. `heights` holds x, y, z samples of the envelope."""
    ridges = [_ridge(body, bodies, heights) for body in bodies]
    if (end := _narrow_end(main, bodies, heights)) is not None:
        bodies, ridges = [*bodies, end], [*ridges, end.top + 2.5]
    done, pieces = [(main, main.top + 1.0)], []
    order = np.argsort(-np.array(ridges), kind="stable")
    for turn, index in enumerate(order):
        body, lower = bodies[index], [bodies[later] for later in order[turn + 1 :]]
        below = shapely.union_all([shapely.Polygon(one.corners) for one in lower])
        cover = [shapely.Polygon(other.corners) for other, ridge in done if ridge >= body.top]
        shown = shapely.Polygon(body.corners).difference(
            shapely.union_all(cover).buffer(FLUSH_M, join_style="mitre")
        )
        shown = shown.buffer(-0.15, join_style="mitre").buffer(0.15, join_style="mitre")
        for region in shapely.get_parts(shown):
            if region.area > LEAST_PIECE_M2:
                bounds = np.reshape(region.bounds, (2, 2))
                reach = FLUSH_M + OVERLAP_M
                corners = outline.clipped(body.corners, bounds[0] - reach, bounds[1] + reach)
                piece, rest = replace(body, corners=corners), [one for one, _ in done] + lower
                # The tail of a taller plan must not cut a lower one in two, if it has no walls.
                if region.difference(below).area > LEAST_PIECE_M2 or shows(piece, rest):
                    pieces.append(piece)
                    done.append((piece, ridges[index]))
    return [half for piece in regrouped(main, pieces) for half in _halved(main, piece)]


def _halved(main: Volume, piece: Volume) -> list[Volume]:
    """A bar that runs right through the main space is two arms, which meet in its middle."""
    low, high = piece.corners.min(0), piece.corners.max(0)
    out = np.minimum(main.corners.min(0) - low, high - main.corners.max(0))
    axis = int(out.argmax())
    through = outline.signed_side_distance(piece.corners, main.center[None])[0] < 0
    if not through or out[axis] < ARM_M or out[1 - axis] > -ARM_M:
        return [piece]
    along = np.arange(2) == axis
    bounds = (low, np.where(along, main.center, high)), (np.where(along, main.center, low), high)
    return [replace(piece, corners=outline.clipped(piece.corners, *half)) for half in bounds]


def _narrow_end(main: Volume, bodies: Sequence[Volume], cells: Array) -> Volume | None:
    """The square in which the west end finishes, if it is only the tail of some longer plan."""
    west = cells[:, 0].min()
    tip = cells[cells[:, 0] < west + 2, 1]
    low, high = tip.min(), tip.max()
    wider = cells[(cells[:, 1] < low - 0.8) | (cells[:, 1] > high + 0.8), 0]
    east = float(wider.min(initial=main.corners[:, 0].min()))
    if not (high - low > 3 and 0.6 < (east - west) / (high - low) < 1.6):
        return None
    middle = np.array([[(west + east) / 2, (low + high) / 2]])
    over = [
        b for b in bodies if b.grounded and outline.signed_side_distance(b.corners, middle)[0] < 0
    ]
    if not over or any(body.corners[:, 0].max() < east + 2 and body.size[0] > 3 for body in over):
        return None
    body = max(over, key=lambda body: body.top)
    east = min(east, west + 1.1 * (high - low))
    corners = outline.clipped(body.corners, np.array([west - 1, low]), np.array([east, high]))
    return replace(body, corners=outline.between(corners.min(0), corners.max(0)))


def crossed(
    main: Volume, pieces: Sequence[Volume], level_m: float
) -> tuple[Volume, Array, list[Volume]]:
    """The main space with the arms that are as high as it is, its transept, and the rest."""
    reach = 0.12 * main.size.min()
    low, high = main.corners.min(0), main.corners.max(0)
    level = [
        p
        for p in pieces
        if p.boxy
        and p.grounded
        and not p.porous
        and abs(p.top - main.top) < level_m * (1 + p.broken)
    ]
    # The arms show only from where a wider stage on the crossing ends.
    stages = [p.size for p in pieces if not p.grounded and np.hypot(*(p.center - main.center)) < 1]
    crossing = np.max([main.size, *stages], axis=0)
    arms = [
        [
            p
            for p in level
            if abs(p.center - main.center)[1 - axis] < 0.8
            and p.size[axis] > reach + OVERLAP_M
            and abs(p.center - main.center)[axis] - p.size[axis] / 2 < crossing[axis] / 2 + FLUSH_M
            and p.size[1 - axis] > 0.85 * main.size.min()
            and p.size[1 - axis] < main.size[1 - axis] + 0.6
        ]
        for axis in (0, 1)
    ]
    bars = [np.vstack([p.corners for p in own] + [low, high]) for own in arms]
    for axis, own in enumerate(arms):
        if len(own) == 2:
            bars[axis][:, 1 - axis] = bars[axis][:, 1 - axis].clip(
                *np.sort(own[0].corners[:, 1 - axis])[[0, -1]]
            )
    nave, transept = (outline.between(bar.min(0), bar.max(0)) for bar in bars)
    overlap = outline.extent(nave) - outline.extent(transept)
    if (
        not main.boxy
        or overlap[0] < 2 * reach
        or overlap[1] > -2 * reach
        or len(arms[0]) % 2
        or len(arms[1]) % 2
    ):
        return main, np.zeros((0, 2)), list(pieces)
    rest = [piece for piece in pieces if piece not in arms[0] + arms[1]]
    return replace(main, corners=nave), transept, rest


def _ridge(body: Volume, bodies: Sequence[Volume], heights: Array) -> float:
    """About how high its own roof reaches."""
    own = heights[::5][outline.signed_side_distance(body.corners, heights[::5]) < 0]
    for other in bodies:
        if other.top > body.top + 2:
            own = own[outline.signed_side_distance(other.corners, own) > 1]
    rise = float(np.quantile(own[:, 2], 0.75)) - body.top if len(own) else 0.0
    # Of two that are equally high, the wider comes first.
    return body.top + float(np.clip(rise, 0, 2)) + 0.02 * float(body.size.min())
