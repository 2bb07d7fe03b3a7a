"""Lays the views out on one sheet of standard size, at a standard scale, with a key."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass

import numpy as np

from kupol.arrays import Array
from kupol.export.building import Building
from kupol.export.drawing.marks import Drawing, Line, Point, Text
from kupol.export.drawing.views import ELEVATION_MARGINS_MM, PLAN_MARGINS_MM, Draughtsman
from kupol.export.geography import crs_name
from kupol.export.wording import kupol_version

PAPER_MM = (841.0, 594.0)
"""A1, landscape."""

SCALES = (20, 50, 100, 125, 200, 250, 500, 1000, 2000, 5000, 10_000)

_BORDER_MM, _CAPTION_MM = 10.0, 12.0
_KEY_MM = (150.0, 92.0)


@dataclass(frozen=True, eq=False)
class Sheet:
    """Drawings, each with where its own origin lies from the sheet's lower left corner."""

    name: str
    scale: int
    placed: list[tuple[Drawing, Point]]

    @property
    def mm(self) -> float:
        return self.scale / 1000


def sheet_of(building: Building) -> Sheet:
    """Views in a column share their x, and views in a row their ground line or axis."""
    hand = Draughtsman(building)
    if building.is_tile:
        return _roof_sheet(hand)
    scale = next((s for s in SCALES if (_spare_mm(hand, s) >= 0).all()), SCALES[-1])
    mm = scale / 1000
    south, north, east, west = (hand.elevation(s, mm) for s in ("south", "north", "east", "west"))
    cells = {
        (0, 0): hand.plan(mm),
        (1, 0): hand.roof_plan(mm),
        (0, 1): south,
        (1, 1): hand.section(mm),
        (2, 1): east,
        (0, 2): north,
        (2, 2): west,
    }
    _mark_origin(cells[0, 0], mm)
    widths, heights = _cells_mm(hand, scale)
    gap_x, gap_y = np.maximum(_spare_mm(hand, scale), 0) / 4
    lefts = _BORDER_MM + np.cumsum(widths + gap_x) - widths
    bottoms = _BORDER_MM + np.cumsum(heights + gap_y) - heights
    frame, placed = _frame(building, scale), []
    for (column, row), drawing in cells.items():
        margin = (ELEVATION_MARGINS_MM if row else PLAN_MARGINS_MM)[0]
        x, y = (lefts[column] + PLAN_MARGINS_MM[0]) * mm, bottoms[row] * mm
        at = x - margin * mm - drawing.bounds[0], y + _CAPTION_MM * mm - drawing.bounds[1]
        placed.append((drawing, at))
        frame.texts.append(Text("SHEET", (x, y + 6 * mm), drawing.title, size_mm=3.5))
    return Sheet(building.name, scale, [*placed, (frame, (0.0, 0.0))])


def _roof_sheet(hand: Draughtsman) -> Sheet:
    """The roof plan alone, to the left of the key."""
    margins = np.reshape(PLAN_MARGINS_MM, (2, 2)).sum(0) + 2 * _BORDER_MM
    room_mm = np.subtract(PAPER_MM, (_KEY_MM[0], 0))
    least = 1000 * ((hand.high - hand.low)[:2] / (room_mm - margins)).max()
    scale = next((one for one in SCALES if one >= least), SCALES[-1])
    plan = hand.roof_plan(mm := scale / 1000)
    plan.dimensions.clear()  # A chain across unrelated houses would measure nothing.
    plan.texts.extend(hand.names(mm))
    _mark_origin(plan, mm)
    x, y = (room_mm * mm - plan.size) / 2 - plan.bounds[:2]
    return Sheet(
        hand.building.name, scale, [(plan, (x, y)), (_frame(hand.building, scale), (0, 0))]
    )


def _mark_origin(plan: Drawing, mm: float) -> None:
    plan.lines.extend(Line("NOTES", np.array([-arm, arm])) for arm in np.eye(2) * 1.5 * mm)


def _cells_mm(hand: Draughtsman, scale: int) -> tuple[Array, Array]:
    length, width, _ = (hand.high - hand.low) * 1000 / scale
    height = (hand.high[2] - min(hand.low[2], 0)) * 1000 / scale
    beside = PLAN_MARGINS_MM[0] + ELEVATION_MARGINS_MM[2]
    around = _CAPTION_MM + PLAN_MARGINS_MM[1] + PLAN_MARGINS_MM[3]
    widths = np.array([length + beside, length + beside, max(width + beside, _KEY_MM[0])])
    return widths, np.array([max(width + around, _KEY_MM[1]), height + around, height + around])


def _spare_mm(hand: Draughtsman, scale: int) -> Array:
    used = [sizes.sum() + 2 * _BORDER_MM for sizes in _cells_mm(hand, scale)]
    return np.asarray(np.subtract(PAPER_MM, used))


def _frame(building: Building, scale: int) -> Drawing:
    """The border and the key."""
    mm = scale / 1000
    frame = Drawing("Key", (0, 0, PAPER_MM[0] * mm, PAPER_MM[1] * mm))
    corner = np.array([PAPER_MM[0] - _BORDER_MM - _KEY_MM[0], _BORDER_MM])

    def line(layer: str, *points: Point) -> None:
        frame.lines.append(Line(layer, (corner + np.array(points)) * mm))

    def text(x: float, y: float, words: str, size_mm: float = 2.5, anchor: str = "start") -> None:
        at = (corner[0] + x) * mm, (corner[1] + y) * mm
        frame.texts.append(Text("SHEET", at, words, anchor, size_mm))

    left, top = _BORDER_MM - corner[0], PAPER_MM[1] - 2 * _BORDER_MM
    line("SHEET", (left, 0), (_KEY_MM[0], 0), (_KEY_MM[0], top), (left, top), (left, 0))
    line("SHEET", (0, 0), (0, _KEY_MM[1]), _KEY_MM)
    text(6, 81, building.name if len(building.name) < 42 else f"{building.name[:40]}…", 5)
    text(6, 74, f"1:{scale} on A1. Metres. Reconstructed from a scan by Kupol {kupol_version()}.")
    for row, (status, meaning) in enumerate(building.meanings.items()):
        line(f"{status.upper()}-CUT", (6, 66 - 5 * row), (24, 66 - 5 * row))
        text(28, 65.2 - 5 * row, f"{status.capitalize()}: {meaning}")
    (x, y, z), east = building.origin, (90 - building.axis_deg) % 360
    notes = [
        f"The cross on the plan is at {x:.3f}, {y:.3f}.",
        f"Coordinates: {crs_name(building.crs)}.",
    ]
    if not building.is_tile:
        notes[:0] = (
            "A figure in brackets was not measured. Only the outer surface is modelled.",
            f"East is the building's axis, {east:.1f}° clockwise from +y. ±0.00 is at {z:.3f}.",
        )
    for row, words in enumerate(part for note in notes for part in textwrap.wrap(note, 95)[:2]):
        text(6, 47 - 4.5 * row, words)
    step = max(metres for metres in (0.2, 0.5, 1, 2, 5, 10, 20, 50, 100) if metres / mm <= 26)
    line("SHEET", (8, 8), (8 + 5 * step / mm, 8))
    for tick in range(6):
        line("SHEET", (8 + tick * step / mm, 8), (8 + tick * step / mm, 10))
        text(8 + tick * step / mm, 11.5, f"{tick * step:g}{' m' * (tick == 5)}", anchor="middle")
    return frame
