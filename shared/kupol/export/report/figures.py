"""The report's pictures: drawings over the scan, domes' profiles, and hashes."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from kupol.arrays import Array
from kupol.export.building import Building
from kupol.export.drawing.marks import Drawing
from kupol.export.drawing.svg import figure_svg
from kupol.export.drawing.views import ABOVE, SIDES, Draughtsman
from kupol.export.report.page import png_url
from kupol.model.parts import Part

_SPAN_MM = 118.0
"""The building's greatest side in a figure, which with its margins is 168 mm wide at most."""

_SLICE_M = 0.6
"""The plan shows the points this far above and below its cut."""


@dataclass(frozen=True)
class Figure:
    title: str
    svg: Markup
    width_mm: float


@dataclass(frozen=True)
class Profile:
    """A dome's outline, and its measured radii, as x and downward y in a box of side 100."""

    part: Part
    outline: str
    dots: list[tuple[float, float]]
    metre: float


def drawings(building: Building, points: Array) -> list[Figure]:
    """The plans and the four elevations at one scale, each over an X-ray of the scan."""
    hand = Draughtsman(building)
    mm = float((hand.high - hand.low).max()) / _SPAN_MM
    points = hand.own(points)
    views = [(hand.plan(mm), ABOVE.project(points[np.abs(points[:, 2] - hand.cut_m) < _SLICE_M]))]
    views.append((hand.roof_plan(mm), ABOVE.project(points)))
    views += [(hand.elevation(side, mm), view.project(points)) for side, view in SIDES.items()]
    return [
        Figure(one.title, Markup(figure_svg(one, mm, _x_ray(one, seen))), one.size[0] / mm)
        for one, seen in views
    ]


def _x_ray(drawing: Drawing, points: Array) -> str:
    """Grey by the number of points behind each pixel, light enough for lines to stand out."""
    size = np.array(drawing.size)
    width, height = cells = np.ceil(size / size.max() * 360).astype(int)
    x, y = ((points[:, k] - drawing.bounds[k]) * (cells[k] / size[k]) for k in (0, 1))
    inside = (x >= 0) & (x < width) & (y >= 0) & (y < height)
    counts = np.bincount((y.astype(int) * width + x.astype(int))[inside], minlength=width * height)
    usual = counts.sum() / max(np.count_nonzero(counts), 1)
    grey = 255 - 8 * np.ceil(12 * counts / (counts + 1.5 * usual + 1e-9))
    return png_url(grey.astype(np.uint8).reshape(height, width)[::-1])


def profile(part: Part) -> Profile:
    """Radii are means round each ring, as the measured ones are."""
    loft = part.lofts[0]
    corners, after = loft.outline, np.roll(loft.outline, -1, axis=0)
    around = corners + np.linspace(0, 1, 8, endpoint=False)[:, None, None] * (after - corners)
    radii = np.linalg.norm(around, axis=2).mean() * loft.levels[:, 1:3].mean(1)
    fitted = np.c_[loft.levels[:, 0], radii]
    both = np.vstack([fitted, part.profile])
    scale = 84 / max(np.ptp(both[:, 0]), 2 * both[:, 1].max())

    def placed(rows: Array) -> list[tuple[float, float]]:
        rows = np.vstack([rows, rows[::-1] * (1, -1)])
        at = np.c_[50 + rows[:, 1] * scale, 88 - (rows[:, 0] - both[:, 0].min()) * scale]
        return [(x, y) for x, y in at.round(2).tolist()]

    outline = " ".join(f"{x},{y}" for x, y in placed(fitted))
    return Profile(part, outline, placed(part.profile), round(float(scale), 2))


def hash_urls(projections: Array) -> list[str]:
    """Plan, side and front, upright. The square root lets thinly filled cells show."""
    shades = 255 - 215 * np.sqrt(np.clip(projections, 0, 1))
    return [png_url(np.ascontiguousarray(one.T[::-1]).astype(np.uint8)) for one in shades]
