"""Gives a timber that runs into boards or masonry the section of the timbers that are like it."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kupol.arrays import Array
from kupol.model.beams import UP, Beam
from kupol_timber.index import Points
from kupol_timber.roles import is_level, is_sloping
from kupol_timber.seeds import LEAST_SIDE_M

STRIP_M = (0.11, 0.4, 2.0)  # a lone face's least and greatest height, and its least length
BESIDE_M = 0.22  # from a flank, in which the slope of the boards is measured
OBLIQUE = 0.25  # boards that slope more than this across a hidden face do not lie on it
SHADOW_M = 0.15  # of a flank, which may be unseen below the boards
ALIKE, UNLIKE = 0.08, 0.35  # shares by which a side may differ: from the likest; at the most
LEAST_MORE_M = 0.015  # a lesser difference is within the error of the measurement


def is_strip(beam: Beam) -> bool:
    """Whether it is one long, level, upright face: all that shows of a timber in the eaves."""
    thin, thick = sorted((beam.width, beam.height))
    upright = abs(beam.axes[1 + int(beam.height == thick), 2]) > 0.98
    sized = thin < LEAST_SIDE_M and STRIP_M[0] < thick < STRIP_M[1] and beam.length > STRIP_M[2]
    return is_level(beam) and upright and sized


def behind_strip(strip: Beam, frame: Points, everything: Points) -> Beam | None:
    """The least timber that has this face, on its emptier side; none if it is part of a wall."""
    beam = Beam(strip.start, strip.end, LEAST_SIDE_M, 2 * strip.reach(UP))
    beam = replace(beam, bow=beam.axes[1:] @ (strip.bow @ strip.axes[1:]))
    own = everything.about(beam, 1.6 * beam.half[1])[1]
    heights = own[np.abs(own[:, 1]) < everything.band, 2] / beam.half[1]
    counts = np.array([(np.abs(heights - at) < 0.25).sum() for at in (0, -1.4, -2.3, 1.4, 2.3)])
    if counts[1:].reshape(2, 2).min(1).max() > 0.4 * counts[0]:
        return None
    aside = frame.about(beam, 1.0)[1][:, 1]
    front = int((aside > 0.15).sum() > (aside < -0.15).sum())
    moved = beam.placed(0, (0.5 - front) * beam.width * beam.axes[1])
    return replace(moved, faces=(not front, bool(front), False, False))


def unbury(beams: list[Beam], everything: Points) -> list[Beam]:
    """Where a side is only known to be at least so long, it is assumed, and marked as such."""
    faces = [_buried_face(beam, everything) for beam in beams]
    whole = [beam for beam, face in zip(beams, faces, strict=True) if face is None]
    return [
        beam if face is None else _like(beam, face, whole)
        for beam, face in zip(beams, faces, strict=True)
    ]


def _like(beam: Beam, face: int, whole: list[Beam]) -> Beam:
    axis, size = face // 2, 2 * beam.half
    kind = is_level(beam), is_sloping(beam)
    halves = np.reshape([o.half for o in whole if (is_level(o), is_sloping(o)) == kind], (-1, 2))
    unlike = np.abs(halves[:, 1 - axis] / beam.half[1 - axis] - 1)
    like = halves[unlike < min(UNLIKE, unlike.min(initial=1) + ALIKE), axis]
    more = (2 * float(np.median(like)) if len(like) else size[1 - axis]) - size[axis]
    if more < LEAST_MORE_M and sum(beam.faces) > 1:
        return beam
    return replace(beam.grown(face, max(more, 0)), assumed=True)


def _buried_face(beam: Beam, everything: Points) -> int | None:
    """The unseen face, if any, whose flanks end in boards that run at a slant to it."""
    if beam.form == "round" or all(beam.faces):
        return None
    if sum(beam.faces) == 1:
        return beam.faces.index(True) ^ 1
    own = everything.about(beam, BESIDE_M)[1]
    for face in np.flatnonzero(np.logical_not(beam.faces)).tolist()[::-1]:
        axis = face // 2
        depth = (face % 2 * 2 - 1) * own[:, 1 + axis] - beam.half[axis]
        for flank in (0, 1):
            beside = (flank * 2 - 1) * own[:, 2 - axis] - beam.half[1 - axis]
            chosen = beside > everything.band
            spread = len(np.unique(own[chosen, 0] // 0.2)) * 0.2 > 0.6 * beam.length
            if spread and _slants(beside[chosen], depth[chosen], everything.band):
                return int(face)
    return None


def _slants(beside: Array, depth: Array, band: float) -> bool:
    """Whether most points lie on one line that slants from the end of a flank."""
    near = beside < np.median(beside)
    if min(near.sum(), (~near).sum()) < 10:
        return False
    first, last = (np.median([beside[half], depth[half]], axis=1) for half in (near, ~near))
    slope = (last[1] - first[1]) / (last[0] - first[0])
    start = first[1] - slope * first[0]
    on = np.abs(depth - start - slope * beside) < band * np.hypot(1, slope)
    return bool(abs(slope) > OBLIQUE and -band < start < SHADOW_M and on.mean() > 0.6)
