"""Chooses a view's main dimensions and levels, and says which of them were not measured."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from kupol.arrays import Array
from kupol.export.drawing.marks import TEXT_MM, Dimension, Line, Text, bracketed, dimension_layer
from kupol.export.wording import title
from kupol.model.parts import Part

_FIGURE_MM = 9.0
"""The room that a figure needs between two ticks."""

_ROW_MM = 7.0
_LEVEL_MM = 4.2
"""Levels that are closer on paper would overprint."""

_MEASURES = (
    ("length_m", "radius_m", "max_radius_m"),
    ("width_m", "radius_m", "max_radius_m"),
    ("eave_height_m", "top_height_m", "rise_m", "height_m"),
)
"""The measures that fix a part's extent along x, y and z."""


@dataclass(frozen=True, eq=False)
class Extent:
    """A part's least and greatest x, y and z in the building's frame."""

    part: Part
    low: Array
    high: Array

    def inferred(self, axis: int) -> bool:
        measures = self.part.measures
        sources = [measures[name].source for name in _MEASURES[axis] if name in measures]
        if not sources or self.part.status == "inferred":
            return self.part.status != "observed"
        return sources[0] != "measured"


def spans(
    extents: Sequence[Extent], axis: int, sign: int, edge: float, mm: float, upright: bool = False
) -> list[Dimension]:
    """A chain of the largest parts' ends along an axis, and the overall size beyond it.

    `sign` is -1 where the axis runs leftwards on paper. They stand below, or left of, `edge`.
    """
    ends = [
        (sign * float(end[axis]), extent.inferred(axis))
        for extent in _largest_first(extents)
        for end in (extent.low, extent.high)
    ]
    stops = [min(ends), max(ends, key=lambda end: (end[0], not end[1]))]
    for end in ends:
        if all(abs(end[0] - stop[0]) > _FIGURE_MM * mm for stop in stops):
            stops.append(end)
    stops.sort()
    rows = [stops, [stops[0], stops[-1]]] if len(stops) > 2 else [stops]
    return [
        Dimension(
            (edge, a) if upright else (a, edge),
            (edge, b) if upright else (b, edge),
            edge - row * _ROW_MM * mm,
            upright,
            a_inferred or b_inferred,
        )
        for row, chain in enumerate(rows, 1)
        for (a, a_inferred), (b, b_inferred) in pairwise(chain)
    ]


def levels(extents: Sequence[Extent], x: float, mm: float) -> tuple[list[Line], list[Text]]:
    """The heights of the highest and the largest parts' tops, in a column from `x`."""
    marks = [(0.0, "±0.00", "", False)]
    highest = max(extents, key=lambda extent: extent.high[2])
    for extent in (highest, *_largest_first(extents)):
        z = float(extent.high[2])
        if all(abs(z - mark[0]) > _LEVEL_MM * mm for mark in marks):
            marks.append((z, f"{z:+.2f}", title(extent.part.id), extent.inferred(2)))
    lines, texts = [], []
    for z, figure, name, inferred in marks:
        layer = dimension_layer(inferred)
        flag = np.array([[0, 0], [2, 0], [1, 1.5], [3, 1.5], [2, 0], [15.5, 0]])
        lines.append(Line(layer, np.array([x, z]) + flag * mm))
        texts.append(Text(layer, (x + 4 * mm, z + 0.7 * mm), bracketed(figure, inferred)))
        if name:
            texts.append(Text("NOTES", (x + 16.5 * mm, z + 0.7 * mm), name, size_mm=0.8 * TEXT_MM))
    return lines, texts


def _largest_first(extents: Sequence[Extent]) -> list[Extent]:
    return sorted(extents, key=lambda extent: -float(np.prod(extent.high - extent.low)))
