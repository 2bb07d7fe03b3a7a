"""Tells timbers from what can be traced like one: cables, battens, crates and the tops of walls."""

from __future__ import annotations

import numpy as np

from kupol.arrays import Array
from kupol.model.beams import Beam
from kupol_timber.index import Points
from kupol_timber.joints import meetings
from kupol_timber.tracing import is_timber

KERB = (0.33, 1.7)  # two faces, one over so many metres and times the other, are a wall's top
RING_POINTS = 40  # enough to outline a section
LEAST_GIRTH_DEG = {
    "rectangle": 110,
    "round": 140,
}  # cables and battens that run together cover less
MOST_INSIDE = 0.12  # of a timber's points; joints and scatter put a few there
SLICE_M = 0.2
STRIP_JOINTS = 3  # a lone face is a timber's if this many others bear on it
LOOSE_M = 2.0  # a shorter piece that touches no timber is none
LOOSE_SIDE_M, LOOSE_SLENDERNESS = (
    0.42,
    8,
)  # nor is a stouter one, unless it spans between two joints
STUB_SLENDERNESS = 4  # the same for a piece with three faces, which has lost one of its joints


def is_whole(beam: Beam, points: Points, alone: Array, everything: Points) -> bool:
    """Whether the points that are its `alone` outline one solid timber."""
    outlined = _girth(beam, points, alone) > LEAST_GIRTH_DEG[beam.form]
    return is_timber(beam) and outlined and _is_solid(beam, everything)


def _girth(beam: Beam, points: Points, usable: Array) -> float:
    """The angle about its axis that the points of a usual short length of it cover."""
    index, own = points.about(beam, points.band)
    own = own[usable[index]]
    turns = np.arctan2(*(own[np.argsort(own[:, 0]), 1:] / beam.half).T)
    rings = np.sort(np.resize(turns, (max(len(turns) // RING_POINTS, 1), RING_POINTS)), axis=1)
    steps = np.diff(rings, append=rings[:, :1] + 2 * np.pi)
    return float(np.degrees(np.median(np.minimum(steps, 8 / RING_POINTS).sum(1))))


def is_kerb(beam: Beam) -> bool:
    thin, thick = sorted((beam.width, beam.height))
    return sum(beam.faces) == 2 and thick > max(KERB[0], KERB[1] * thin)


def _is_solid(beam: Beam, everything: Points) -> bool:
    """No scanner sees into timber, and timber is not made of rows of other things."""
    own = everything.about(beam, everything.band)[1]
    gaps = beam.outside(own)
    depth = max(0.55 * beam.half.min(), 1.6 * everything.noise)
    inside = gaps < -min(1.3 * everything.band, depth)
    slices = np.unique((own[~inside, 0] / SLICE_M).astype(int))
    return bool(inside.mean() < MOST_INSIDE and len(slices) * SLICE_M > 0.4 * beam.length)


def belonging(beams: list[Beam]) -> list[Beam]:
    """Without the ducts, crates and cables, which are stout or short and are no part of a frame."""
    places: list[list[float]] = [[] for _ in beams]
    for joint in meetings(beams, 0.0):
        for index, along in zip(joint.beams, joint.along, strict=True):
            places[index].append(along)
    kept = [beam for beam, along in zip(beams, places, strict=True) if _belongs(beam, along)]
    return belonging(kept) if 0 < len(kept) < len(beams) else kept


def _belongs(beam: Beam, joints: list[float]) -> bool:
    if sum(beam.faces) == 1:
        return len(joints) >= STRIP_JOINTS
    thick = max(beam.width, beam.height)
    spans = bool(joints) and max(joints) - min(joints) > min(beam.length / 2, LOOSE_M)
    least = STUB_SLENDERNESS if joints and sum(beam.faces) > 2 else LOOSE_SLENDERNESS
    slender = thick < LOOSE_SIDE_M and beam.length > least * thick
    return spans or (slender and (bool(joints) or beam.length > LOOSE_M))
