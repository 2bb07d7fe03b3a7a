"""Which of a site's buildings is meant, and how to tell the user of the others."""

from __future__ import annotations

import numpy as np
import shapely

from kupol.arrays import Array
from kupol.errors import InputError
from kupol_ingest.grouping import find_buildings, is_building, is_fence
from kupol_ingest.pieces import ROOM_M, Piece, unite

PICK_REACH_M = 10.0  # a point from a map or a phone is this good
LISTED = 5
WORTH_LISTING_M2 = 40.0  # of surface; a kiosk or a glimpse of a far wall has less


def local_pick(pick: tuple[float, ...], origin: Array) -> Array:
    """No row, a point's row, or the rows of a box's lower and upper corner, about the origin."""
    if len(pick) not in (0, 2, 4) or not np.isfinite(pick).all():
        raise InputError("--pick: give a point as X,Y or a box as X0,Y0,X1,Y1")
    return np.asarray(np.sort(np.reshape(pick, (-1, 2)), axis=0) - origin[:2])


def choose(pieces: list[Piece], pick: Array) -> tuple[Piece | None, list[Piece]]:
    """The building that is meant, if there is one, and the others."""
    if len(pick) == 2:
        return _in_box(pieces, pick), []
    buildings = find_buildings(pieces)
    chosen = buildings[0] if buildings else None
    if len(pick) and buildings:
        point = shapely.Point(pick[0])
        chosen = min(buildings, key=lambda b: (b.outline.distance(point), b.outline.area))
        if chosen.outline.distance(point) > PICK_REACH_M:
            chosen = None
    return chosen, [building for building in buildings if building is not chosen]


def in_box(points: Array, box: Array) -> Array:
    x, y = points[:, 0], points[:, 1]
    return np.asarray((x >= box[0, 0]) & (x <= box[1, 0]) & (y >= box[0, 1]) & (y <= box[1, 1]))


def _in_box(pieces: list[Piece], box: Array) -> Piece | None:
    """All that is built in the box, however far apart, but for what only reaches into it."""
    cut = [(piece, inside) for piece in pieces if (inside := in_box(piece.plan, box)).any()]
    parts = [(piece.part(inside), inside.mean()) for piece, inside in cut]
    parts.sort(key=lambda part: -part[0].weight)
    meant = [part for at, (part, share) in enumerate(parts) if at == 0 or share > 0.5]
    walls = [
        p for p in meant if p.sides[1] > ROOM_M and not is_fence(p) and not (p.low and p.whole)
    ]
    united = find_buildings(meant) + walls
    if not united:
        return None
    building = Piece(united[0].site, np.unique(unite(united).index))
    return building if is_building(building) else None


def position(building: Piece, origin: Array) -> str:
    x, y = building.middle + origin[:2]
    return f"{x:.1f},{y:.1f}"


def describe_buildings(buildings: list[Piece], origin: Array) -> str:
    """Each building's place, as --pick takes it, and its size."""
    texts = [
        f"{position(b, origin)} ({b.sides[1]:.0f} by {b.sides[0]:.0f} m, {b.tops.max():.0f} m high)"
        for b in buildings[:LISTED]
    ]
    more = [f"and {len(buildings) - LISTED} more"] if len(buildings) > LISTED else []
    return "; ".join(texts + more)


def others_warning(chosen: Piece, others: list[Piece], origin: Array, *, picked: bool) -> list[str]:
    others = [other for other in others if other.area_m2 >= WORTH_LISTING_M2]
    if not others:
        return []
    return [
        f"The scan holds {len(others) + 1} buildings. The {'picked one' if picked else 'largest'} "
        f"was taken, at {describe_buildings([chosen], origin)}. Left out: "
        f"{describe_buildings(others, origin)}. Choose with --pick X,Y, or take several as one "
        "with a box, --pick X0,Y0,X1,Y1."
    ]
