"""Refines a beam by least squares on its faces: its place, direction, roll, section and bow."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from kupol.arrays import Array
from kupol.model.beams import Beam

GRAZED = 0.04  # the least density of a face that counts as seen, over its neighbours'
FACING = 0.2  # the same for a quarter of a log's girth
BOWED_FROM_M = 2.5  # a shorter timber's bow is less than its faces' own unevenness
EDGE_WINDOW_M = 0.08
THINNED = 0.35  # of a face's mean density: where it has less, the face has already ended
LEAST_POINTS = 10  # on a side, as in the source method
_THINNEST_M = 0.02
_SIGNS = np.array([-1.0, 1.0, -1.0, 1.0])


def refine(beam: Beam, xyz: Array, noise: float, rounds: int) -> Beam:
    """Fit to the (N, 3) points about the beam."""
    step = _round_step if beam.form == "round" else _rectangle_step
    for _ in range(rounds if len(xyz) >= LEAST_POINTS else 0):
        beam = step(beam, beam.own(xyz), noise)
    return beam


def misfit(beam: Beam, xyz: Array, noise: float) -> float:
    """The mean square distance of points from the beam, in which no stray counts for much."""
    own = beam.own(xyz)
    gaps = beam.outside(own)
    if beam.form != "round":
        over = np.abs(own[:, 1:]) - beam.half
        gaps = np.where(over.min(1) > 0, np.hypot(*over.T), gaps)
    return float(np.minimum(gaps**2, (3 * noise + 0.01) ** 2).mean())


def other_form(beam: Beam) -> Beam:
    if beam.form == "round":
        return replace(beam, form="rectangle", width=0.9 * beam.width, height=0.9 * beam.width)
    diameter = 1.08 * max(beam.width, beam.height)
    return replace(beam, form="round", width=diameter, height=diameter)


def _rectangle_step(beam: Beam, own: Array, noise: float) -> Beam:
    band, half = 2 * noise + 0.008, beam.half
    gaps = own[:, [1, 1, 2, 2]] * _SIGNS - half[[0, 0, 1, 1]]
    beside, breadth = np.abs(own[:, [2, 2, 1, 1]]), half[[1, 1, 0, 0]]
    near = np.abs(gaps) < band
    # Away from the corners, a point can belong to one face only.
    core = np.maximum(breadth - band, breadth / 3)
    on = near & (beside < core)
    beyond = (gaps > band) & (gaps < 2 * band) & (beside < core)
    within = ((np.abs(gaps + 2 * band) < band) & (beside < core)).sum(0)
    spilt = np.where(half[[0, 0, 1, 1]] > 2 * band, within / 2 + 1, np.inf)
    seen = _seen(on.sum(0), beyond.sum(0), spilt, core, breadth, noise)
    nearer = gaps > -half[[0, 0, 1, 1]]  # than to the opposite face
    rows, face = np.nonzero((np.abs(gaps) < 1.5 * band) & (beside < core) & seen & nearer)
    upright, sign = face >= 2, _SIGNS[face]
    normals = np.c_[sign * ~upright, sign * upright]
    twist = normals[:, 1] * own[rows, 1] - normals[:, 0] * own[rows, 2]
    design = np.c_[_bending(beam, own[rows, 0], normals), twist, np.eye(4)[face]]
    misses = gaps[rows, face]
    for axis in np.flatnonzero(~seen.reshape(2, 2).any(1)):
        # With neither face seen, only the middle of the flanks shows the tilt this way.
        flank = own[(near & seen).any(1)]
        weight = band / (2 * half[axis] + band)
        more = np.zeros((len(flank), 9))
        more[:, axis] = 2 * flank[:, 0] / beam.length - 1
        more[:, 5 + 2 * axis] = 1
        design = np.r_[design, weight * more]
        misses = np.r_[misses, weight * flank[:, 1 + axis]]
    step = _solve(design, misses, band)
    moves = step[5:]
    for hidden in np.flatnonzero(~seen):
        flanks = slice(2, 4) if hidden < 2 else slice(0, 2)
        on_flank = (near[:, flanks] & seen[flanks]).any(1)
        moves[hidden] = _edge(gaps[on_flank, hidden], 2 * half[hidden // 2], band)
    width, height = np.maximum(2 * half + moves[::2] + moves[1::2], _THINNEST_M)
    beam = _moved(beam, (moves[1::2] - moves[::2]) / 2, step[:4], step[4])
    return replace(beam, width=width, height=height, faces=tuple(seen.tolist()))


def _seen(
    counts: Array, beyond: Array, spilt: Array, core: Array, breadth: Array, noise: float
) -> Array:
    """Which faces have more points than their neighbours' scatter and the clutter would give.

    That scatter is the lesser of what the noise predicts, and of what is `spilt` further in.
    """
    per_m = counts / (2 * core)
    neighbours = np.repeat([per_m[2:].sum(), per_m[:2].sum()], 2)
    predicted = neighbours * (2 * noise + 0.008) * ndtr((core - breadth) / (1.2 * noise + 0.002))
    spilt = np.minimum(spilt, predicted)
    chance = np.maximum(2.5 * spilt, GRAZED * neighbours * 2 * core) + 2 * beyond
    return np.asarray(counts >= LEAST_POINTS / 2 + chance)


def _edge(gaps: Array, size: float, band: float) -> float:
    """Where the faces beside a hidden one end, from where their points would if evenly spread."""
    # The opposite face may be far denser, and its scatter must stay out of the window.
    window = min(EDGE_WINDOW_M, max(size - 1.3 * band, 0.2 * size))
    inside = np.sort(gaps[(gaps > -window) & (gaps < band + 0.01)]) + window
    flank = gaps[(gaps > 1.3 * band - size) & (gaps < 0)]
    if len(flank) >= LEAST_POINTS and len(inside) * size < THINNED * len(flank) * window:
        return float(np.quantile(flank, 0.9))
    if len(inside) < LEAST_POINTS / 2:
        return -window / 2
    return float(inside[int(0.7 * len(inside))] / 0.7 - window)


def _round_step(beam: Beam, own: Array, noise: float) -> Beam:
    radii = np.hypot(own[:, 1], own[:, 2]) + 1e-9
    normals = own[:, 1:] / radii[:, None]
    design = np.c_[_bending(beam, own[:, 0], normals), normals, np.ones(len(own))]
    step = _solve(design, radii - beam.width / 2, 2 * noise + 0.008)
    diameter = max(beam.width + 2 * step[6], _THINNEST_M)
    facing = np.bincount(np.argmax(normals[:, [0, 0, 1, 1]] * _SIGNS, axis=1), minlength=4)
    faces = tuple((facing > FACING * facing.max()).tolist())
    return replace(
        _moved(beam, step[4:6], step[:4], 0), width=diameter, height=diameter, faces=faces
    )


def _bending(beam: Beam, along: Array, normals: Array) -> Array:
    """(N, 4) how a tilt, and a bow, sideways and upwards, move the surface at each point."""
    tilt = 2 * along / beam.length - 1
    bow = (1 - tilt**2) * (beam.length > BOWED_FROM_M)
    return np.asarray(np.c_[normals * tilt[:, None], normals * bow[:, None]])


def _solve(design: Array, gaps: Array, band: float) -> Array:
    weighted = design.T / (1 + (gaps / band) ** 4)
    # The damping holds still what no point bears on.
    damping = np.full(len(weighted), 0.3)
    damping[2:4], damping[4] = 3.0, 0.02
    return np.asarray(np.linalg.solve(weighted @ design + np.diag(damping), weighted @ gaps))


def _moved(beam: Beam, shift: Array, bending: Array, roll: float) -> Beam:
    across = beam.axes[1:]
    return replace(
        beam,
        start=beam.start + (shift - bending[:2]) @ across,
        end=beam.end + (shift + bending[:2]) @ across,
        up=across[1] - np.clip(roll, -0.2, 0.2) * across[0],
        bow=beam.bow + bending[2:],
    )
