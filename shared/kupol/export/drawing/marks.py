"""What a drawing is made of. Positions are metres at full size; sizes are millimetres of paper."""

from __future__ import annotations

from dataclasses import dataclass, field

from kupol.arrays import Array
from kupol.export.wording import Colour

Point = tuple[float, float]

TEXT_MM = 2.5


@dataclass(frozen=True)
class Pen:
    """`dashes` alternate between ink and gap; there are none in a solid line."""

    colour: Colour
    width_mm: float
    dashes_mm: tuple[float, ...] = ()


_INK, _AMBER, _BLUE, _GREY = (30, 33, 40), (176, 108, 0), (28, 100, 178), (96, 100, 108)
_DASHED, _CHAINED = (1.6, 1.0), (4.0, 0.7, 0.5, 0.7)
LAYERS = {
    "OBSERVED": Pen(_INK, 0.25),
    "COMPLETED": Pen(_AMBER, 0.25, _CHAINED),
    "INFERRED": Pen(_BLUE, 0.25, _DASHED),
    "OBSERVED-CUT": Pen(_INK, 0.5),
    "COMPLETED-CUT": Pen(_AMBER, 0.5, _CHAINED),
    "INFERRED-CUT": Pen(_BLUE, 0.5, _DASHED),
    "DIMENSIONS": Pen(_INK, 0.13),
    "INFERRED-DIMENSIONS": Pen(_BLUE, 0.13),
    "NOTES": Pen(_GREY, 0.13),
    "SHEET": Pen(_INK, 0.35),
}


@dataclass(frozen=True, eq=False)
class Line:
    layer: str
    points: Array


@dataclass(frozen=True)
class Text:
    """`anchor` is `start`, `middle` or `end`; `at` lies on the baseline."""

    layer: str
    at: Point
    text: str
    anchor: str = "start"
    size_mm: float = TEXT_MM
    angle_deg: float = 0.0


@dataclass(frozen=True)
class Dimension:
    """The distance between two points along x or y, written on the line at `line` across it."""

    start: Point
    end: Point
    line: float
    upright: bool = False
    inferred: bool = False

    @property
    def layer(self) -> str:
        return dimension_layer(self.inferred)


@dataclass(frozen=True, eq=False)
class Drawing:
    """One view. `bounds` holds its marks as least x, least y, greatest x, greatest y."""

    title: str
    bounds: tuple[float, float, float, float]
    lines: list[Line] = field(default_factory=list)
    texts: list[Text] = field(default_factory=list)
    dimensions: list[Dimension] = field(default_factory=list)

    @property
    def size(self) -> Point:
        return self.bounds[2] - self.bounds[0], self.bounds[3] - self.bounds[1]


def dimension_layer(inferred: bool) -> str:
    return "INFERRED-DIMENSIONS" if inferred else "DIMENSIONS"


def bracketed(figure: str, inferred: bool) -> str:
    """A figure that was not measured stands in brackets, which survive a black-and-white copy."""
    return f"({figure})" if inferred else figure
