"""Parts two timbers that run together: by the gap between twins, or the step between sides."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kupol.model.beams import Beam
from kupol_timber.index import Points

LEAST_PART_M = 0.09  # of each timber's height: a lesser step is a waney edge, or a rebate
LEAST_STEP_M = 0.012  # hewing leaves less across one face
LEAST_POINTS = 30  # on each side of each timber
LEAST_TWIN_M = 1.5  # along a shorter piece, a slot may be a shadow
SLOT = 0.25  # of the density on either side; what twins clasp leaves a few points between them
LAYER_M = 0.01


def one_twin(beam: Beam, points: Points) -> Beam | None:
    """One of two twins that were taken for one timber, if a slot runs along a face."""
    if beam.form == "round" or beam.length < LEAST_TWIN_M:
        return None
    own = points.about(beam, points.band)[1]
    for face in np.flatnonzero(beam.faces).tolist():
        axis, half = face // 2, beam.half[1 - face // 2]
        on = np.abs((face % 2 * 2 - 1) * own[:, 1 + axis] - beam.half[axis]) < points.band
        bins = max(round(half / LAYER_M), 6)
        counts = np.histogram(own[on, 2 - axis], bins, (-half, half))[0]
        both = min(counts[1:3].min(), counts[-3:-1].min())
        slot = np.flatnonzero(counts[2:-2] < SLOT * both) + 2
        if both >= LEAST_POINTS and len(slot) > 1:
            return beam.grown(3 - 2 * axis, -2 * half * (1 - slot[0] / bins))
    return None


def unstack(beam: Beam, points: Points) -> list[Beam]:
    """The lower and the upper timber, if their widths differ; otherwise the beam."""
    cuts = np.arange(LEAST_PART_M, beam.height - LEAST_PART_M, LAYER_M) - beam.half[1]
    if beam.form == "round" or not len(cuts) or not all(beam.faces[:2]):
        return [beam]
    own = points.about(beam, 0.05)[1]
    own = own[np.abs(own[:, 2]) < beam.half[1] - points.band]
    own = own[np.abs(np.abs(own[:, 1]) - beam.half[0]) < 0.05]
    # For each cut: the lower and the upper timber's side, right and left.
    parts = 2 * (own[:, 2] > cuts[:, None]) + (own[:, 1] > 0)
    counts = np.array([np.bincount(part, minlength=4) for part in parts])
    sums = np.array([np.bincount(part, own[:, 1], 4) for part in parts])
    best = int(np.argmax((sums**2 / counts.clip(1)).sum(1)))
    enough = counts[best] >= LEAST_POINTS
    if not (enough[:2].all() and enough[2:].any()):
        return [beam]
    sides = np.zeros((2, 2))
    sides.flat[enough] = [np.median(own[parts[best] == part, 1]) for part in np.flatnonzero(enough)]
    # The lower one may hide a side of the upper, which is then taken to lie on its middle.
    sides[1] = np.where(enough[2:], sides[1], sides[0].sum() - sides[1, ::-1])
    if np.ptp(np.ptp(sides, axis=1)) < 2 * max(LEAST_STEP_M, points.noise):
        return [beam]
    halves = []
    for (right, left), face, cut in zip(sides, (3, 2), (cuts[best], -cuts[best]), strict=True):
        half = beam.grown(0, -right - beam.half[0]).grown(1, left - beam.half[0])
        faces = tuple(seen and other != face for other, seen in enumerate(beam.faces))
        halves.append(replace(half.grown(face, cut - beam.half[1]), faces=faces))
    return halves
