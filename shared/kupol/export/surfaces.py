"""A building's outside as the semantic surfaces of a city model at LoD2."""

from __future__ import annotations

from dataclasses import dataclass

from kupol.arrays import Array
from kupol.export.building import Building, Fact, dimension_facts, part_facts
from kupol.export.polygons import Polygon, polygons_of
from kupol.model.parts import Part
from kupol.model.solid import shells

_UPRIGHT = 0.1
"""A roof's face within 6 degrees of upright, such as a gable, is a wall."""

_LEDGE = 0.5
"""A wall's face that looks up or down by more than 30 degrees is a ledge or a soffit."""

_GROUND_M = 0.05


@dataclass(frozen=True, eq=False)
class Surface:
    """The polygons of one part that are of one type, such as `WallSurface`."""

    id: str
    type: str
    part: Part
    polygons: list[Polygon]

    @property
    def facts(self) -> dict[str, Fact]:
        return part_facts(self.part) | dimension_facts(self.part)


@dataclass(frozen=True, eq=False)
class Body:
    """One closed solid, in local coordinates."""

    id: str
    vertices: Array
    surfaces: list[Surface]


def bodies_of(building: Building, key: str) -> list[Body]:
    """A city model's building holds one solid, so each separate one needs an object of its own."""
    pieces = shells(building.skin)
    ground = max(building.skin.vertices[:, 2].min(), 0) + _GROUND_M
    bodies = []
    for number, shell in enumerate(pieces, 1):
        name = key + (f"-{number}" if len(pieces) > 1 else "")
        groups: dict[tuple[int, str], list[Polygon]] = {}
        for polygon in polygons_of(shell):
            low = shell.vertices[polygon.rings[0][0], 2] <= ground
            kind = _type(building.parts[polygon.owner], polygon.normal[2], low)
            groups.setdefault((polygon.owner, kind), []).append(polygon)
        surfaces = [
            Surface(
                f"{name}-{part.id}-{kind}", f"{kind.title()}Surface".replace("_", ""), part, own
            )
            for (owner, kind), own in sorted(groups.items())
            for part in [building.parts[owner]]
        ]
        bodies.append(Body(name, shell.vertices, surfaces))
    return bodies


def _type(part: Part, up: float, low: bool) -> str:
    if part.kind in ("dome", "cross"):
        return "roof"
    if up < -_LEDGE:
        return "ground" if low else "outer_ceiling"
    return "roof" if up > (_UPRIGHT if part.kind in ("roof", "building") else _LEDGE) else "wall"
