"""The plan forms as functions of a few parameters, with starting values from a cell."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from kupol.arrays import Array, turn
from kupol.geometry import outline
from kupol.model import plans
from kupol.model.cells import Cell
from kupol.model.vocabulary import FREE, LOBED

START_M = 0.3
"""How far a wall may lie from where the matcher put it."""

START_DEG = 1.0
BOXY = 0.995
"""An outline that fills so much of its bounds is a rectangle."""

POLYGON_SIDES = (3, 4, 5, 7)
LEAST_CHAMFER = 0.09
"""Of the width. Less is a rectangle with worn corners."""


@dataclass(frozen=True, eq=False)
class Family:
    """`build` gives the convex outlines of a plan. `yaw` picks its turn from the parameters."""

    form: str
    build: Callable[[Array], tuple[Array, ...]]
    start: Array
    spread: Array
    yaw: int | None = None
    sides: int = 0


def families(cell: Cell, forms: set[str]) -> Iterator[Family]:
    """Every variant of the forms that could suit the cell, and its own outline as a free one."""
    if len(cell.transept) and "cross" in forms:
        yield _cross(cell)
    if forms & {"rectangle", "portico"}:
        yield _rectangle(cell.outline)
    if "octagon" in forms:
        yield _octagon(cell.outline)
    if "circle" in forms:
        yield _circle(cell.outline)
    boxy = outline.fullness(cell.outline) > BOXY
    if not boxy:
        facing = min((0, 90, 180, 270), key=lambda d: _end_fullness(cell.outline, d))
        facing = 0 if cell.kind == "apse" else facing
        if "round" in forms:
            yield _end(cell.outline, facing, 0)
        if "polygonal" in forms:
            yield from (_end(cell.outline, facing, sides) for sides in POLYGON_SIDES)
            yield _canted(cell.outline, facing)
    if not boxy:
        yield _free(cell.outline)


def lobed_families(cell: Cell, forms: set[str], turn_deg: float) -> Iterator[Family]:
    """For a plan in which the wavelet found eight notches. A lobe or a point faces `turn_deg`."""
    center = outline.middle(cell.outline)
    start = np.r_[center, np.hypot(*(cell.outline - center).T).max(), turn_deg, plans.LOBE_DEPTH]
    spread = np.r_[[START_M] * 3, 3 * START_DEG, plans.LOBE_DEPTH / 4]
    for form in sorted(forms.intersection(LOBED)):
        count = len(start) - (form == "star")
        yield Family(form, partial(_lobed, form), start[:count], spread[:count], 3, 8)


def _lobed(form: str, v: Array) -> tuple[Array, ...]:
    pieces = plans.lobed(form, max(v[2], 1), *np.clip(v[4:], plans.LOBE_DEPTH / 4, 1 / 3))
    return tuple(turn(piece, v[3]) + v[:2] for piece in pieces)


def _bounds(corners: Array) -> Array:
    return np.asarray(np.r_[corners.min(0), corners.max(0)])


def _posed(shape: Array, bounds: Array, yaw: float) -> Array:
    return np.asarray(turn(shape, yaw) + (bounds[:2] + bounds[2:4]) / 2)


def _size(bounds: Array) -> Array:
    return np.asarray(np.maximum(bounds[2:4] - bounds[:2], 0.2))


def _rectangle(corners: Array) -> Family:
    def build(v: Array) -> tuple[Array, ...]:
        return (_posed(plans.rectangle(*_size(v)), v, v[4]),)

    return Family(
        "rectangle", build, np.r_[_bounds(corners), 0], np.r_[[START_M] * 4, START_DEG], 4
    )


def _octagon(corners: Array) -> Family:
    def build(v: Array) -> tuple[Array, ...]:
        length, width = _size(v)
        chamfer = max(v[5], LEAST_CHAMFER * min(length, width))
        return (_posed(plans.octagon(length, width, chamfer), v, v[4]),)

    cut = np.sqrt(max(np.prod(outline.extent(corners)) - outline.area(corners), 0) / 2)
    chamfer = cut if cut > 0.1 else 0.29 * outline.extent(corners).min()
    spread = np.r_[[START_M] * 4, START_DEG, 2 * START_M]
    return Family("octagon", build, np.r_[_bounds(corners), 0, chamfer], spread, 4, 8)


def _circle(corners: Array) -> Family:
    def build(v: Array) -> tuple[Array, ...]:
        return (plans.circle(max(v[2], 0.2)) + v[:2],)

    start = np.r_[outline.middle(corners), outline.extent(corners).mean() / 2]
    return Family("circle", build, start, np.full(3, START_M))


def _cross(cell: Cell) -> Family:
    def build(v: Array) -> tuple[Array, ...]:
        return tuple(_posed(plans.rectangle(*_size(bar)), bar, 0) for bar in (v[:4], v[4:]))

    start = np.r_[_bounds(cell.outline), _bounds(cell.transept)]
    return Family("cross", build, start, np.full(8, START_M))


def _end_fullness(corners: Array, facing: float) -> float:
    own = turn(corners, -facing)
    low, high = own.min(0), own.max(0)
    end = outline.clipped(own, np.r_[(low[0] + 2 * high[0]) / 3, low[1]], high)
    return outline.area(end) / float(np.prod(high - low)) if len(end) else 1.0


def _end(corners: Array, facing: float, sides: int) -> Family:
    """An apse, by its front, its two flanks and its bulge. Its back stays where it is."""
    own = turn(corners, -facing)
    back, right, front, left = _bounds(own)

    def build(v: Array) -> tuple[Array, ...]:
        bulge = float(np.clip(v[3], 0.15 * (left - right), max(v[0] - back, 0.2)))
        shape = plans.apse(max(v[2] - v[1], 0.3), bulge, v[0] - bulge - back, sides)
        return (turn(shape + np.array([v[0] - bulge, (v[1] + v[2]) / 2]), facing),)

    start = np.array([front, right, left, min((left - right) / 2, front - back - 0.01)])
    form = "polygonal" if sides else "round"
    return Family(form, build, start, np.r_[[START_M] * 3, 3 * START_M], sides=sides)


def _canted(corners: Array, facing: float) -> Family:
    """An end of three faces, in any proportion."""
    back, right, front, left = _bounds(turn(corners, -facing))

    def build(v: Array) -> tuple[Array, ...]:
        along, across = np.maximum(v[3:], LEAST_CHAMFER * (left - right))
        shape = plans.canted(max(v[0] - back, 0.3), max(v[2] - v[1], 0.3), along, across)
        return (turn(shape + np.array([v[0] + back, v[1] + v[2]]) / 2, facing),)

    cut = np.sqrt(np.prod(outline.extent(corners)) - outline.area(corners))
    spread = np.r_[[START_M] * 3, [2 * START_M] * 2]
    return Family("polygonal", build, np.array([front, right, left, cut, cut]), spread, sides=3)


def _free(corners: Array) -> Family:
    def build(v: Array) -> tuple[Array, ...]:
        return (v.reshape(-1, 2),)

    simple = outline.hull(corners, 0.12)
    simple = simple if len(simple) else corners
    return Family(FREE, build, simple.ravel(), np.full(simple.size, START_M / 2))
