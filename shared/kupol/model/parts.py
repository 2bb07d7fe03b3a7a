"""A named, measured part of a building."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from manifold3d import Manifold, OpType

from kupol.arrays import Array, turn
from kupol.model.loft import Loft
from kupol.model.solid import Skin, as_skin, solid_of

UNKNOWN = math.nan
"""A probability, an area or a sigma that was not estimated. Files leave it blank."""

NINE_IN_TEN = 1.645
"""So many sigmas to either side hold nine values in ten, as an inferred range does."""


@dataclass(frozen=True, eq=False)
class Box:
    """An upright box: (3,) centre and size in metres, turned anticlockwise by its yaw."""

    center: Array
    size: Array
    yaw_deg: float = 0.0

    @classmethod
    def around(cls, points: Array, yaw_deg: float = 0.0) -> Box:
        own = turn(points, -yaw_deg)
        low, high = own.min(0), own.max(0)
        return cls(turn((low + high) / 2, yaw_deg), high - low, yaw_deg)

    @property
    def bottom(self) -> float:
        return float(self.center[2] - self.size[2] / 2)

    @property
    def top(self) -> float:
        return float(self.center[2] + self.size[2] / 2)

    def holds(self, points: Array, margin: float | Array = 0.0) -> Array:
        own = turn(points - self.center, -self.yaw_deg) if self.yaw_deg else points - self.center
        return np.asarray((np.abs(own) <= self.size / 2 + margin).all(1))


@dataclass(frozen=True)
class Measure:
    """A dimension, in the unit that its name ends with.

    `source` is `measured` (fitted to the part's own points), `inferred` (from a twin, a
    neighbour, the canon or the catalogue), `defaulted` (with no evidence at all) or `set` (by the
    expert). In a church, an inferred one has a range, `low` to `high`, that should hold the truth
    nine times in ten.
    """

    value: float
    sigma: float = 0.0
    source: str = "measured"
    low: float | None = None
    high: float | None = None


@dataclass(frozen=True)
class Alternative:
    form: str
    probability: float


@dataclass(frozen=True, eq=False)
class Part:
    """One part of a church, one timber, or one building of a tile.

    Its solid is the union of its lofts, or else its mesh. Parts sink into those that carry them.

    Attributes:
        id: its role, such as `main_dome`, so the same in every run.
        parent: the id of the part that carries or adjoins it; for a timber, of its truss.
        probability: that it has this form, given that it exists.
        presence: the probability that it existed as such a part.
        evidence: a plain sentence on what it rests on.
        residual_m: root mean square distance of its points, if it has any.
        scanned_share: the share of its outside that lies near a point.
        standing_m2, missing_m2, unscanned_m2: its outside, split into what the scan shows, what
            the scan shows to be gone, and what the scan could not see.
        broken: the scan shows that what is unseen of it is gone, and not merely hidden.
        profile: (K, 2) measured z and radius, layer by layer, for a part about an axis.
        name: what people call it, where the id does not say.
        mesh: the shape of a part that has no lofts.
        lighting: of a drum whose inside is known: `light` if it is open to the room, else `blind`.
    """

    id: str
    kind: str
    form: str
    lofts: tuple[Loft, ...]
    measures: dict[str, Measure] = field(default_factory=dict)
    parent: str = ""
    status: str = "inferred"
    probability: float = 1.0
    presence: float = 1.0
    alternatives: tuple[Alternative, ...] = ()
    evidence: str = ""
    points: int = 0
    residual_m: float | None = None
    scanned_share: float = 0.0
    standing_m2: float = 0.0
    missing_m2: float = 0.0
    unscanned_m2: float = 0.0
    profile: Array = field(default_factory=lambda: np.zeros((0, 2)))
    broken: bool = False
    name: str = ""
    mesh: Skin | None = None
    lighting: str = ""

    @classmethod
    def of_mesh(cls, id: str, kind: str, form: str, mesh: Skin, **known: Any) -> Part:
        """A timber or a house, for which no probabilities and no losses are estimated."""
        unknown = ("probability", "presence", "standing_m2", "missing_m2", "unscanned_m2")
        known |= dict.fromkeys(unknown, UNKNOWN)
        return cls(id, kind, form, (), mesh=mesh, **known)

    @property
    def corners(self) -> Array:
        """(N, 3) points that span it."""
        if self.mesh:
            return self.mesh.vertices
        return np.vstack([loft.rings().reshape(-1, 3) for loft in self.lofts])

    @cached_property
    def box(self) -> Box:
        """The tight box, turned as the first loft is, or as makes a mesh's plan smallest."""
        yaw_deg = _tightest_yaw(self.corners) if self.mesh else self.lofts[0].yaw_deg
        return Box.around(self.corners, yaw_deg)

    @property
    def bottom(self) -> float:
        return self.box.bottom if self.mesh else min(loft.bottom for loft in self.lofts)

    @property
    def top(self) -> float:
        return self.box.top if self.mesh else max(loft.top for loft in self.lofts)

    def value(self, name: str) -> float:
        return self.measures[name].value

    def turned(self, degrees: float) -> Part:
        mesh = self.mesh and replace(self.mesh, vertices=turn(self.corners, degrees))
        return replace(self, lofts=tuple(loft.turned(degrees) for loft in self.lofts), mesh=mesh)

    def moved(self, x: float, y: float, z: float = 0.0) -> Part:
        mesh = self.mesh and replace(self.mesh, vertices=self.corners + np.array([x, y, z]))
        return replace(self, lofts=tuple(loft.moved(x, y, z) for loft in self.lofts), mesh=mesh)


def skin_of(parts: Sequence[Part]) -> Skin:
    """The surface of the union of the parts' lofts, with that of any void that they enclose."""
    solids = [solid_of(part.lofts).as_original() for part in parts]
    owners = {solid.original_id(): index for index, solid in enumerate(solids)}
    return as_skin(Manifold.batch_boolean(solids, OpType.Add), owners)


def _tightest_yaw(points: Array) -> float:
    """The direction of the longer side of the least rectangle around the points' plan."""
    import shapely

    ring = shapely.get_coordinates(shapely.oriented_envelope(shapely.multipoints(points[:, :2])))
    x, y = max(np.diff(ring[:3], axis=0).tolist(), key=lambda side: math.hypot(*side))
    return (math.degrees(math.atan2(y, x)) + 90) % 180 - 90
