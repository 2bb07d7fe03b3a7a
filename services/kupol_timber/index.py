"""A roof's points, sorted so that those about a beam are found at once."""

from __future__ import annotations

import numpy as np

from kupol.arrays import Array
from kupol.model.beams import Beam
from kupol_timber.kernels import in_box

CELL_M = 0.3
_MIDDLE = 1 << 20


class Points:
    """`xyz` is (N, 3), in an order of its own. `noise` is their scatter in metres, one sigma."""

    def __init__(self, points: Array, noise: float) -> None:
        cells = _cell(points)
        keys = cells[:, 0] << 42 | cells[:, 1] << 21 | cells[:, 2]
        order = np.argsort(keys, kind="stable")
        self.xyz, self._keys = np.asarray(points[order], dtype=float), keys[order]
        self.noise = noise

    def __len__(self) -> int:
        return len(self.xyz)

    @property
    def band(self) -> float:
        """How far from a hewn face its points may lie."""
        return 2 * self.noise + 0.008

    def within(self, start: Array, axes: Array, low: Array, high: Array) -> Array:
        """Indices of the points in a box, which is given along `axes` from `start`."""
        middle, reach = start + (low + high) / 2 @ axes, (high - low) / 2 @ np.abs(axes)
        first, last = _cell(middle - reach), _cell(middle + reach)
        box = np.array([low, high])
        return np.asarray(in_box(self.xyz, self._keys, first, last, start, axes, box))

    def about(self, beam: Beam, margin: float, beyond: float = 0.0) -> tuple[Array, Array]:
        """Indices and own coordinates of the points near a beam, and `beyond` its ends."""
        bowed = np.abs(beam.bow) * max(1.0, -float(beam.arch(-beyond)))
        half = beam.half + margin + bowed
        low, high = np.array([-beyond, *-half]), np.array([beam.length + beyond, *half])
        index = self.within(beam.start, beam.axes, low, high)
        own = beam.own(self.xyz[index])
        near = beam.outside(own) < margin
        return index[near], own[near]


def _cell(points: Array) -> Array:
    return np.asarray(np.floor(points / CELL_M).astype(np.int64) + _MIDDLE)
