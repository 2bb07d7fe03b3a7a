"""From a roof's points to its timbers."""

from __future__ import annotations

from collections.abc import Callable

from kupol.arrays import Array
from kupol.model.beams import Beam
from kupol_timber.finishing import describe, join_pieces, measure
from kupol_timber.index import Points
from kupol_timber.joints import close_ends, find_joints
from kupol_timber.sheets import noise_of, on_sheets
from kupol_timber.tracing import trace_beams

LEAST_POINTS = 200
LOOSE_M = (0.33, 2.0)  # a thicker or shorter piece that touches no timber is a duct, or a crate


def find_beams(
    xyz: Array, progress: Callable[[float], None] = lambda share: None
) -> tuple[list[Beam], Points]:
    """The timbers among (N, 3) points, as yet unnamed, and all the points with their index."""
    if len(xyz) < LEAST_POINTS:
        return [], Points(xyz, 0.0)
    noise = noise_of(xyz)
    aside = on_sheets(xyz, noise)
    frame, everything = Points(xyz[~aside], noise), Points(xyz, noise)
    if len(frame) < LEAST_POINTS:
        return [], everything
    pieces = trace_beams(frame, progress)
    beams = measure(join_pieces(pieces, frame), frame, everything)
    # A short piece's direction is only now good enough to show what it continues.
    beams = measure(join_pieces(beams, frame), frame, everything, set(beams))
    if not beams:
        return [], everything
    beams = close_ends(beams)
    joined = {index for joint in find_joints(beams) for index in joint.beams}
    kept = [beam for index, beam in enumerate(beams) if index in joined or _stands_alone(beam)]
    return [describe(beam, frame) for beam in kept], everything


def _stands_alone(beam: Beam) -> bool:
    return max(beam.width, beam.height) < LOOSE_M[0] and beam.length > LOOSE_M[1]
