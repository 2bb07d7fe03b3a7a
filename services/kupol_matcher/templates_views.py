"""Hashes that a scan and a template can share, and the metrics that compare them.

A scan's counts depend on how high its walls still stand and on which roofs the scanner saw. These
hashes therefore record only whether a cell is occupied: by a low wall in plan, by anything in the
side and the front.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from kupol.arrays import Array

CELLS = 24
FINE = 64
"""Cells of the rasters from which a hash at any scale and shift is summed."""

METRICS = ("jaccard", "manhattan", "cosine")

_MARGIN = 2 / 20
"""A hash shows this share more than the building, on each side: two cells."""

_BLUR_CELLS = 0.6
_SLANT_DEG = 14.0
"""A wall this far from both axes belongs to an apse, an octagon or a rotunda."""

_CURVE_DEG = 9.0
"""A wall this far from the axes and their diagonals is curved, not an octagon's."""

WALLS, SLANTED, CURVED, SIDE, FRONT = range(5)
"""The order of the hashes."""

_EMPTY = 1.0
"""Added to both sides of a ratio, in full cells, so that two empty hashes are alike."""


@dataclass(frozen=True, eq=False)
class Views:
    """(FINE, FINE) rasters over a building's box: plans [x, y], side [x, z] and front [y, z]."""

    walls: Array
    slanted: Array
    curved: Array
    side: Array
    front: Array

    def quarter_turned(self) -> Views:
        """The views in a frame that is turned anticlockwise by a further 90 degrees."""
        walls, slanted, curved = (p.T[:, ::-1] for p in (self.walls, self.slanted, self.curved))
        return Views(walls, slanted, curved, self.front, self.side[::-1])


def raster(places: Array) -> Array:
    """Counts of (N, 2) places that are given as shares of the box."""
    u, v = np.clip((places * FINE).astype(int), 0, FINE - 1).T
    return np.bincount(u * FINE + v, minlength=FINE**2).reshape(FINE, FINE)


def wall_rasters(places: Array, directions: Array, least: float = 1) -> tuple[Array, Array, Array]:
    """Cells with `least` points of wall; those that are mostly aslant; those mostly curved."""
    angles = np.degrees(np.arctan2(directions[:, 1], directions[:, 0]))
    counts = raster(places)
    aslant = raster(places[np.abs(angles % 90 - 45) < 45 - _SLANT_DEG])
    curved = raster(places[np.abs(angles % 45 - 22.5) < 22.5 - _CURVE_DEG])
    walls = counts >= least
    return walls, walls & (2 * aslant > counts), walls & (2 * curved > counts)


def hashes_of(views: Views, xs: Array, ys: Array, tops: Array) -> list[Array]:
    """The hashes under every scale and shift: three of (X, Y), then (X, Z), (Y, Z), by (24, 24).

    `xs` and `ys` are (X, 2) and (Y, 2) ends, and `tops` (Z,) heights, of a template's box, as
    shares of the views' own.
    """
    along, across = _weights(xs, _MARGIN), _weights(ys, _MARGIN)
    up = _weights(np.c_[np.zeros(len(tops)), tops], 0.0)

    def summed(rows: Array, fine: Array, columns: Array, gain: float) -> Array:
        flat = rows.reshape(-1, FINE) @ fine.astype(np.float32) @ columns.reshape(-1, FINE).T
        cells = flat.reshape(len(rows), CELLS, len(columns), CELLS).transpose(0, 2, 1, 3)
        return np.asarray(np.minimum(cells * gain, 1))

    # A wall is a line one fine cell thick, so it needs a gain to fill its cell.
    return [
        summed(along, views.walls, across, 2 * FINE / CELLS),
        summed(along, views.slanted, across, 2 * FINE / CELLS),
        summed(along, views.curved, across, 2 * FINE / CELLS),
        summed(along, views.side, up, 1),
        summed(across, views.front, up, 1),
    ]


def similarity(metric: str, scans: Array, templates: Array) -> Array:
    """(..., T) likeness, 0 to 1, of (..., D) scans to (T, D) templates (Chizhova, section 2.3.4).

    `ruin` is the share of the template that the scan covers (Chizhova et al. 2018, equation 5).
    """
    if metric == "manhattan":
        apart = np.stack([np.abs(scans - template).sum(-1) for template in templates], -1)
        return np.asarray(1 - apart / (scans.sum(-1)[..., None] + templates.sum(1) + _EMPTY))
    shared = (scans.reshape(-1, scans.shape[-1]) @ templates.T).reshape(*scans.shape[:-1], -1)
    own, theirs = (scans**2).sum(-1)[..., None] + _EMPTY, (templates**2).sum(1) + _EMPTY
    shared += _EMPTY
    if metric == "jaccard":
        return np.asarray(shared / (own + theirs - shared))
    if metric == "cosine":
        return np.asarray(shared / np.sqrt(own * theirs))
    if metric == "ruin":
        return np.asarray(shared / (templates.sum(1) + _EMPTY))
    raise ValueError(f"no such metric: {metric}")


def _weights(ends: Array, margin: float) -> Array:
    """(K, CELLS, FINE) how much each fine cell adds to each cell of a hash between two ends."""
    length = (ends[:, 1:] - ends[:, :1]) * (1 + 2 * margin)
    middles = ends.mean(1)[:, None] + length * ((np.arange(CELLS) + 0.5) / CELLS - 0.5)
    sigma = (length * _BLUR_CELLS / CELLS)[..., None]
    apart = ((np.arange(FINE) + 0.5) / FINE - middles[..., None]) / sigma
    weights = np.exp(-np.minimum(apart**2, 30) / 2) / (sigma * FINE * np.sqrt(2 * np.pi))
    return np.asarray(weights, dtype=np.float32)
