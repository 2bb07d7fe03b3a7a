"""The steps in a wall's face: a plinth, a wider lower stage, a cornice."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kupol.arrays import Array
from kupol.geometry import outline
from kupol.model.loft import Loft
from kupol.model.parts import Part

LAYER_M = 0.5
STEP_M = 0.16
"""A smaller change in the wall's face is moulding, and is not modelled."""

DEEPEST_M = 1.2
TOP_STAGE_M = 1.5
"""The least height of the stage that carries the roof."""


def with_stages(part: Part, points: Array, normals: Array) -> Part:
    """The part narrowed to its top stage, with a loft for each band that stands out from that."""
    loft = part.lofts[0]
    offsets = _offsets(loft.plan(), points, normals, int(loft.top / LAYER_M))
    bands = _bands(offsets)
    tall = [band for band in bands if (band[1] - band[0]) * LAYER_M >= TOP_STAGE_M]
    if not tall or len(bands) < 2:
        return part
    # A top stage that stands out over the wall is a cornice, or the front of a roof.
    core = min(tall[-1][2], max(tall, key=lambda band: band[1] - band[0])[2])
    core = core if abs(core) > STEP_M / 2 else 0.0
    size = outline.extent(loft.outline)

    def grown(by: float, bottom: float, top: float) -> Loft:
        levels = np.c_[(bottom, top), loft.levels[:, 1:]]
        return replace(loft, outline=loft.outline * (1 + 2 * by / size), levels=levels)

    wider = [
        grown(offset, first * LAYER_M * (first > bands[0][0]), last * LAYER_M)
        for first, last, offset in bands
        if offset > core + STEP_M
    ]
    return replace(part, lofts=(grown(core, 0.0, loft.top), *wider))


def _offsets(plan: Array, points: Array, normals: Array, layers: int) -> Array:
    """How far outside the plan the outer face lies in each layer, where the sides agree on it."""
    gaps, facing = outline.nearest_side(plan, points)
    keep = (np.abs(gaps) < DEEPEST_M) & (np.abs((facing * normals[:, :2]).sum(1)) > 0.9)
    keep &= points[:, 2] < layers * LAYER_M
    offsets = np.full(layers, np.nan)
    if keep.sum() < 50:
        return offsets
    steps, _ = outline.along(plan, points[keep])
    outer = np.full((layers, int(steps.max()) + 1), -np.inf)
    layer = (np.maximum(points[keep, 2], 0) / LAYER_M).astype(int)
    np.maximum.at(outer, (layer, steps.astype(int)), gaps[keep])
    seen = np.isfinite(outer)
    for index in np.flatnonzero(seen.sum(1) >= max(6, 0.45 * seen.sum(1).max())):
        row = outer[index, seen[index]]
        if np.mean(np.abs(row - np.median(row)) < STEP_M) > 0.6:
            offsets[index] = np.median(row)
    # The outermost of several noisy points lies a little outside the face.
    near = offsets[np.abs(offsets) < STEP_M]
    return np.asarray(offsets - (np.median(near) if len(near) else 0.0))


def _bands(offsets: Array) -> list[tuple[int, int, float]]:
    """Runs of layers with one offset: the first, the one after the last, and the offset."""
    runs: list[list[int]] = []
    for layer in np.flatnonzero(np.isfinite(offsets)).tolist():
        if runs and abs(offsets[layer] - np.median(offsets[runs[-1]])) < STEP_M:
            runs[-1].append(layer)
        else:
            runs.append([layer])
    return [(run[0], run[-1] + 1, float(np.median(offsets[run]))) for run in runs]
