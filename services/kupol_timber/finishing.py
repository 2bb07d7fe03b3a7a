"""Makes whole timbers of the traced pieces, and measures each on the points that are its alone."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import numpy as np

from kupol.model.beams import Beam, axes_along, unit
from kupol_timber.bearing import against_sheet
from kupol_timber.index import Points
from kupol_timber.tracing import choose_form, fit, is_timber, support

LONGEST_GAP_M = 3.0  # between two pieces of one timber
IN_LINE_COS = float(np.cos(np.radians(6)))
KEPT = 0.7  # of each piece's points, which must lie on the timber that they make
LEAST_BOW_M = 0.005  # less cannot be told from the error of registration
PATCH_M = 0.2  # of a face's length, which counts as seen or not
LEAST_RUN = 5  # points within a patch's length: fewer are strays
KERB = (0.33, 1.7)  # two faces, one over so many metres and times the other, are a wall's top
AMONG_HEWN, AMONG_LOGS = 0.8, 1.6  # of a rectangle's misfit, below which a timber is round
SUNK_M, SUNK_LOGS_M = 0.08, 0.015  # how far two that lie along each other may seem to overlap
FINAL_POINTS = 6000
MOST_INSIDE = 0.12  # of a timber's points; joints and scatter put a few there


def join_pieces(pieces: list[Beam], points: Points) -> list[Beam]:
    """Pieces in one line become one timber, and a piece that lies within another is dropped."""
    beams = sorted(pieces, key=lambda beam: -beam.points)
    ends = np.array([(beam.start, beam.end) for beam in beams]).reshape(-1, 2, 3)
    ways = np.array([beam.axes[0] for beam in beams]).reshape(-1, 3)
    left = np.ones(len(beams), bool)
    whole = []
    for index, beam in enumerate(beams):
        if not left[index]:
            continue
        left[index], refused = False, np.zeros(len(beams), bool)
        while True:
            own = (ends - beam.start) @ beam.axes.T
            first, last = own[..., 0].min(1), own[..., 0].max(1)
            gap = np.maximum(first - beam.length, -last)
            aside = (np.abs(own[..., 1:].mean(1)) - beam.half).max(1)
            cosines = np.abs(ways @ beam.axes[0])
            left &= ~(
                (aside < 0.02) & (first > -0.2) & (last < beam.length + 0.2) & (cosines > 0.9)
            )
            fits = left & ~refused & (cosines > IN_LINE_COS) & (aside < 0.05 + 0.02 * gap.clip(0))
            fits &= gap < np.minimum(LONGEST_GAP_M, 1.5 * np.maximum(beam.length, last - first))
            if not fits.any():
                break
            other = int(np.argmin(np.where(fits, gap, np.inf)))
            if joined := _joined(beam, beams[other], points):
                beam, left[other] = joined, False
            refused[other] = True
        whole.append(beam)
    return whole


def _joined(one: Beam, two: Beam, points: Points) -> Beam | None:
    """One timber in place of two pieces, if it keeps to the points of both."""
    places = np.array([one.start, one.end, two.start, two.end])
    order = np.argsort(places @ one.axes[0])
    straight = replace(one, start=places[order[0]], end=places[order[-1]], up=one.axes[2])
    beam = fit(straight, points, np.ones(len(points), bool), 5)
    for piece in (one, two):
        index, own = points.about(piece, points.band)
        mine = points.xyz[index[piece.outside(own) > -points.band]]
        if (np.abs(beam.outside(beam.own(mine))) < points.band).sum() < KEPT * len(mine):
            return None
    return replace(beam, points=one.points + two.points) if is_timber(beam) else None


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
            if is_timber(fitted) and _is_solid(fitted, everything) and not _is_kerb(whole):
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


def without_rivals(beams: list[Beam], points: Points) -> list[Beam]:
    """Of two parallel timbers that run into each other, keep the one that has more points."""
    everything = np.ones(len(points), bool)
    middles = np.array([beam.middle for beam in beams])
    ways = np.array([beam.axes[0] for beam in beams])
    dropped = set()
    for index, beam in enumerate(beams):
        own = beam.own(middles)
        near = (np.abs(ways @ ways[index]) > IN_LINE_COS) & (beam.outside(own) < beam.half.max())
        for other in np.flatnonzero(near & (own[:, 0] > 0) & (own[:, 0] < beam.length)).tolist():
            way = unit(own[other, 1:] @ beam.axes[1:])
            depth = beam.reach(way) + beams[other].reach(way) - np.hypot(*own[other, 1:])
            sunk = SUNK_LOGS_M if beam.form == beams[other].form == "round" else SUNK_M
            if other != index and depth > sunk:
                dropped.add(min(index, other, key=lambda i: support(beams[i], points, everything)))
    return [beam for index, beam in enumerate(beams) if index not in dropped]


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


def _is_kerb(beam: Beam) -> bool:
    thin, thick = sorted((beam.width, beam.height))
    return sum(beam.faces) == 2 and thick > max(KERB[0], KERB[1] * thin)


def _is_solid(beam: Beam, everything: Points) -> bool:
    """No scanner sees into timber, and timber is not made of rows of other things."""
    own = everything.about(beam, everything.band)[1]
    gaps = beam.outside(own)
    depth = max(0.55 * beam.half.min(), 1.6 * everything.noise)
    inside = gaps < -min(1.3 * everything.band, depth)
    slices = np.unique((own[~inside, 0] / PATCH_M).astype(int))
    return bool(inside.mean() < MOST_INSIDE and len(slices) * PATCH_M > 0.4 * beam.length)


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
