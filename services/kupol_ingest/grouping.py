"""Gather pieces of masonry into buildings: a ruin is many pieces, and a neighbour is not one."""

from __future__ import annotations

import numpy as np
import shapely

from kupol_ingest.cells import near
from kupol_ingest.pieces import ROOM_M, YARD_M, Piece, unite
from kupol_ingest.site import GROUND_SPACING_M

LEAST_M2 = 12.0  # of surface: half the walls of the smallest chapel
DOOR_M = 2.0  # a wall that stands this near is the same building's
PORTICO_M = 5.0  # columns stand at most this far before a wall
COLUMN_M = 0.35  # and are thicker than a lamp post or a gravestone
COLUMN_STUMP_M = 1.0  # and what is left of one is taller than a bollard
BREACH_M = 8.0  # a wall goes on in the same line after a gap this long, at most
NAVE_M = 15.0  # the opposite wall of a ruin is at most this far
IN_LINE_M = 0.8  # between the two faces of one wall
PARALLEL_COS = 0.995  # within 6 degrees


def find_buildings(pieces: list[Piece]) -> list[Piece]:
    """Buildings, the weightiest first. Low, thin walls count only where nothing else stands."""
    return _gather(pieces, thin_too=False) or _gather(pieces, thin_too=True)


def is_fence(piece: Piece) -> bool:
    return piece.low and (not piece.thick or piece.sides[0] > YARD_M)


def is_building(piece: Piece) -> bool:
    """A lone wall may be all that is left of one, if it is tall. A car is too small."""
    if piece.low:
        return piece.area_m2 >= LEAST_M2 and 2 * ROOM_M < piece.sides[0] < YARD_M
    return piece.area_m2 >= LEAST_M2 and piece.sides[1] > 1.5 * ROOM_M


def _gather(pieces: list[Piece], *, thin_too: bool) -> list[Piece]:
    left, buildings = list(pieces), []
    for seed in pieces:
        if seed not in left or seed.area_m2 < LEAST_M2 / 4 or (is_fence(seed) and not thin_too):
            continue
        building, others = seed, [piece for piece in left if piece is not seed]
        while fragments := [piece for piece in others if _belongs(piece, building, seed)]:
            building = unite([building, *fragments])
            others = [piece for piece in others if piece not in fragments]
        if is_building(building) and not building.hanging:
            buildings.append(building)
            left = others
    return sorted(buildings, key=lambda building: -building.weight)


def _belongs(piece: Piece, building: Piece, seed: Piece) -> bool:
    """Whether a piece is part of the building that has grown so far from `seed`."""
    apart = piece.outline.distance(building.outline)
    if apart > NAVE_M or (piece.low and piece.sides[0] > YARD_M):
        return False
    within = shapely.contains_xy(building.outline.buffer(0.5), *piece.plan.T).mean() > 0.7
    if piece.hanging:  # a drum over an unseen roof, or what a blast has left in the air
        return bool(within or (apart < PORTICO_M and not _over_ground(piece)))
    if within and not (piece.low and piece.roofed):
        return building.whole or piece.thick or _in_line(piece, building)
    if piece.sides[1] < ROOM_M:
        is_column = piece.sides[0] > COLUMN_M and piece.tops.max() > COLUMN_STUMP_M
        return is_column and not seed.roofed and _gap_under(piece, seed, PORTICO_M)
    return _continues(piece, building, seed)


def _continues(piece: Piece, building: Piece, seed: Piece) -> bool:
    """Whether walls that stand outside the building's outline are more of its walls."""
    in_line = _gap_under(piece, building, BREACH_M) and _in_line(piece, building)
    if is_fence(piece) and not seed.low:
        return in_line and not seed.whole and not piece.whole and piece.sides[1] < building.sides[1]
    if piece.gutted and (in_line or (seed.gutted and _faces(piece, building))):
        return True
    is_remnant = (
        piece.sides[0] < PORTICO_M - ROOM_M if piece.whole and not piece.low else not piece.whole
    )
    if seed.gutted and piece.thick and is_remnant and _gap_under(piece, building, PORTICO_M):
        return True
    if piece.whole:
        return False
    return _gap_under(piece, building, DOOR_M) or (in_line and (piece.thick or not seed.whole))


def _over_ground(piece: Piece) -> bool:
    return bool(near(piece.plan, piece.site.ground[:, :2], GROUND_SPACING_M).mean() > 0.5)


def _gap_under(piece: Piece, other: Piece, distance: float) -> bool:
    return piece.outline.distance(other.outline) < distance and bool(
        near(piece.plan, other.plan, distance).any()
    )


def _in_line(piece: Piece, building: Piece) -> bool:
    """Whether much of the piece lies in the planes of the building's walls."""
    at, normals = (array[:: len(array) // 100 + 1] for array in piece.faces)
    walls, wall_normals = building.faces
    parallel = np.abs(normals @ wall_normals.T) > PARALLEL_COS
    offsets = np.abs(normals @ walls.T - (normals * at).sum(axis=1)[:, None])
    support = (parallel & (offsets < IN_LINE_M)).sum(axis=1)
    return bool((support > 0.02 * len(walls)).sum() > 0.3 * len(at))


def _faces(piece: Piece, building: Piece) -> bool:
    """Whether the piece is a wall opposite the building: parallel to one, and not much longer."""
    normals, wall_normals = piece.faces[1][::5], building.faces[1][::5]
    support = (np.abs(normals @ wall_normals.T) > PARALLEL_COS).sum(axis=1)
    parallel = support > 0.1 * len(wall_normals)
    if parallel.sum() <= 0.5 * len(normals) or (piece.low and not building.low):
        return False
    x, y = normals[support.argmax()]
    for direction in ((x, y), (-y, x)):
        span, own = building.plan @ direction, piece.plan @ direction
        if np.mean((own > span.min() - DOOR_M) & (own < span.max() + DOOR_M)) > 0.7:
            return True
    return False
