"""Parts two timbers that lie along each other, by the step between their sides."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kupol.model.beams import Beam
from kupol_timber.index import Points

LEAST_PART_M = 0.11  # of each timber's height: a lesser step is a waney edge, or a rebate
LEAST_STEP_M = 0.012  # hewing leaves less across one face
LEAST_POINTS = 30  # on each side of each timber
LAYER_M = 0.01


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
    if counts[best].min() < LEAST_POINTS:
        return [beam]
    sides = np.reshape([np.median(own[parts[best] == part, 1]) for part in range(4)], (2, 2))
    if np.ptp(np.ptp(sides, axis=1)) < 2 * max(LEAST_STEP_M, points.noise):
        return [beam]
    halves = []
    for (right, left), face, cut in zip(sides, (3, 2), (cuts[best], -cuts[best]), strict=True):
        half = beam.grown(0, -right - beam.half[0]).grown(1, left - beam.half[0])
        faces = tuple(seen and other != face for other, seen in enumerate(beam.faces))
        halves.append(replace(half.grown(face, cut - beam.half[1]), faces=faces))
    return halves
