"""Measures each timber on the points that are its alone."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from kupol.model.beams import Beam, axes_along
from kupol_timber.bearing import against_sheet
from kupol_timber.clutter import is_kerb, is_whole
from kupol_timber.index import Points
from kupol_timber.tracing import choose_form, fit

LEAST_BOW_M = 0.005  # less cannot be told from the error of registration
PATCH_M = 0.2  # of a face's length, which counts as seen or not
LEAST_RUN = 5  # points within a patch's length: fewer are strays
AMONG_HEWN, AMONG_LOGS = 0.8, 1.6  # of a rectangle's misfit, below which a timber is round
FINAL_POINTS = 6000


def measure(
    beams: list[Beam], points: Points, everything: Points, done: Collection[Beam] = ()
) -> list[Beam]:
    """Fit again without the points at joints, which would widen a beam towards its neighbours."""
    claims = np.zeros(len(points), np.int16)
    near = [points.about(beam, points.band, 0.15)[0] for beam in beams]
    for index in near:
        claims[index] += 1
    measured, alone = [], claims == 0
    logs = 2 * sum(beam.form == "round" for beam in beams) > len(beams)
    bar = AMONG_LOGS if logs else AMONG_HEWN
    for beam, index in zip(beams, near, strict=True):
        if beam in done:
            measured.append(beam)
            continue
        claims[index] -= 1
        alone[index] = claims[index] == 0
        if alone[index].sum() > 0.3 * len(index):
            fitted = choose_form(fit(beam, points, alone, 2, FINAL_POINTS), points, alone, bar)
            fitted = fit(fitted, points, alone, 2, FINAL_POINTS)
            whole = against_sheet(fitted, everything)
            if is_whole(fitted, points, alone, everything) and not is_kerb(whole):
                measured.append(_upright(whole))
                claims[index] += 1
                alone[index] = False
    return measured


def trim(beams: list[Beam], points: Points) -> list[Beam]:
    """Cut each end back to the last points that are its own: tracing runs on along flush faces."""
    claims = np.zeros(len(points), np.int16)
    near = [points.about(beam, points.band, 0.15) for beam in beams]
    for index, _ in near:
        claims[index] += 1
    trimmed = []
    for beam, (index, own) in zip(beams, near, strict=True):
        along = np.sort(own[claims[index] == 1, 0]).clip(0, beam.length)
        run = max(LEAST_RUN, int(0.03 * len(along) / beam.length))
        dense = np.flatnonzero(along[run:] - along[:-run] < PATCH_M)
        first, last = (along[dense[0]], along[dense[-1] + run]) if len(dense) else (0, 0)
        trimmed.append(beam.cut(first, last) if last - first > 0.3 * beam.length else beam)
    return trimmed


def describe(beam: Beam, points: Points) -> Beam:
    """The beam with the count and residual of its points, and the share of it that they cover."""
    own = points.about(beam, 1.5 * points.band)[1]
    gaps = beam.outside(own)
    own, gaps = own[gaps > -1.5 * points.band], gaps[gaps > -1.5 * points.band]
    shares = own[:, 1:] / beam.half
    face = np.argmax(shares[:, [0, 0, 1, 1]] * (-1, 1, -1, 1), axis=1)
    central = np.abs(shares).min(1) < 0.6
    count = max(1, round(beam.length / PATCH_M))
    covered = np.zeros((4, count), bool)
    covered[face[central], (own[central, 0] / beam.length * count).astype(int) % count] = True
    breadths = beam.half[[1, 1, 0, 0]]
    return replace(
        beam,
        bow=np.where(np.abs(beam.bow) < LEAST_BOW_M, 0.0, beam.bow),
        points=len(own),
        residual_m=float(np.sqrt((gaps**2).sum() / max(len(gaps), 1))),
        visible_share=float((covered.mean(1) * beam.faces) @ breadths / breadths.sum()),
    )


def _upright(beam: Beam) -> Beam:
    """The same solid, running upwards, and with the more upright side as its height."""
    rising = beam.axes[0] @ (0.02, 0.01, 1.0) > 0
    start, end = (beam.start, beam.end) if rising else (beam.end, beam.start)
    normals = beam.axes[[1, 1, 2, 2]] * np.array([[-1], [1], [-1], [1]])
    plumb = axes_along(end - start)[2]
    top = int(np.argmax(normals @ plumb))
    axes = axes_along(end - start, plumb if beam.form == "round" else normals[top])
    faces = np.argmax(axes[[1, 1, 2, 2]] * np.array([[-1], [1], [-1], [1]]) @ normals.T, axis=1)
    width, height = (beam.width, beam.height) if top >= 2 else (beam.height, beam.width)
    return replace(
        beam,
        start=start,
        end=end,
        up=axes[2],
        width=float(width),
        height=float(height),
        bow=axes[1:] @ (beam.bow @ beam.axes[1:]),
        faces=tuple(beam.faces[face] for face in faces),
    )
