"""Cuts volumes back to what shows of them beside the taller ones."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from kupol.arrays import Array
from kupol.geometry import outline
from kupol_matcher.volumes import Volume

FLUSH_M = 0.45
"""Walls this close are one wall."""

OVERLAP_M = 0.3
"""How far a piece reaches into its neighbour."""

LEAST_PIECE_M2 = 0.6


def cut_back(main: Volume, bodies: Sequence[Volume], heights: Array) -> list[Volume]:
    """The pieces of every body, tallest first. `heights` holds x, y, z samples of the envelope."""
    ridges = [_ridge(body, bodies, heights) for body in bodies]
    done, pieces = [(main, main.top + 1.0)], []
    for index in np.argsort(-np.array(ridges), kind="stable"):
        body = bodies[index]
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
                pieces.append(replace(body, corners=corners))
                done.append((pieces[-1], ridges[index]))
    return pieces


def _ridge(body: Volume, bodies: Sequence[Volume], heights: Array) -> float:
    """About how high its own roof reaches."""
    own = heights[outline.beyond(body.corners, heights) < 0]
    for other in bodies:
        if other.top > body.top + 2:
            own = own[outline.beyond(other.corners, own) > 1]
    rise = float(np.quantile(own[:, 2], 0.75)) - body.top if len(own) else 0.0
    # Of two that are equally high, the wider comes first.
    return body.top + float(np.clip(rise, 0, 2)) + 0.02 * float(body.size.min())
