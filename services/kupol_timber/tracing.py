"""Follows beams from their seeds, through joints and across gaps, to their ends."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from kupol.arrays import Array
from kupol.model.beams import Beam
from kupol_timber.fitting import misfit, other_form, refine
from kupol_timber.index import Points
from kupol_timber.roles import is_level
from kupol_timber.seeds import LEAST_POINTS, LEAST_SIDE_M, MOST_SIDE_M, seeds_of, start_beam

STEP_M = 0.1
GAP_M = 1.6  # the longest shadow that is crossed while following; longer ones are joined later
RUN_M = 0.45  # what must follow a gap: more than a crossing timber is wide
LEAST_LENGTH_M = 0.6
LEAST_SLENDERNESS = 2.5  # length over the greater side: a crate has less
USUAL_SIDE_M, USUAL_POST_M = 0.3, 4.0  # a larger timber would show more than two opposite faces
MOST_BOW = 0.02  # of the length
ROUND_MISFIT = (0.95, 1.6)  # of the rectangle's, below which a timber is round; then, among logs
SHELL_M = 0.07  # beyond the faces, where a true beam has few points
FIT_POINTS = 1500
BROADER = 1.25


def trace_beams(points: Points, progress: Callable[[float], None]) -> list[Beam]:
    """Each beam takes its points out of the search for the next."""
    free, untried = np.ones(len(points), bool), np.ones(len(points), bool)
    beams = []
    seeds = seeds_of(points)
    for done, seed in enumerate(seeds):
        if not (free[seed] and untried[seed]):
            continue
        progress(done / len(seeds))
        first = start_beam(points, free, points.xyz[seed])
        beam = first and follow(first, points, free)
        if beam and is_timber(beam):
            beam = _right_way_out(beam, points, free)
            beams.append(beam)
            free[points.about(beam, 1.5 * points.band, 0.05)[0]] = False
        elif beam and beam.length > 2 and max(beam.width, beam.height) < LEAST_SIDE_M + 0.02:
            free[points.about(beam, points.band)[0]] = False  # a batten or a cable
        else:
            reach = np.full(3, 0.15)
            untried[points.within(points.xyz[seed], np.eye(3), -reach, reach)] = False
    return beams


def is_timber(beam: Beam) -> bool:
    """Whether it has a timber's proportions, and at least two faces."""
    thin, thick = sorted((beam.width, beam.height))
    cornered = any(beam.faces[:2]) and any(beam.faces[2:])
    return (
        LEAST_SIDE_M <= thin <= thick <= min(MOST_SIDE_M, 4 * thin)
        and beam.length >= max(LEAST_LENGTH_M, LEAST_SLENDERNESS * thick)
        and np.abs(beam.bow).max() < MOST_BOW * beam.length
        and sum(beam.faces) >= 2
        and (cornered or (thick < USUAL_SIDE_M and beam.length < USUAL_POST_M))
    )


def follow(beam: Beam, points: Points, free: Array) -> Beam | None:
    """Fit and lengthen by turns, so that the direction is never trusted far beyond its points."""
    beam = fit(beam, points, free, 3)
    if min(beam.width, beam.height) < 0.03 or max(beam.width, beam.height) > MOST_SIDE_M + 0.1:
        return None
    for turn in range(12):
        span = _span(beam, points, free, min(max(0.8 * beam.length, 1.0), GAP_M + 2))
        if span is None:
            return None
        grown = span[1] - span[0] - beam.length
        beam = fit(beam.cut(*span), points, free, 2)
        if turn == 1 or grown < 1.5 * STEP_M:
            beam = choose_form(beam, points, free)
        if grown < 1.5 * STEP_M:
            break
    index, own = points.about(beam, points.band + SHELL_M)
    on = np.abs(beam.outside(own[free[index]])) < points.band
    return (
        replace(beam, points=int(on.sum()))
        if on.sum() >= LEAST_POINTS and on.mean() > 0.7
        else None
    )


def fit(beam: Beam, points: Points, usable: Array, rounds: int, most: int = FIT_POINTS) -> Beam:
    return refine(beam, _usable(beam, points, usable, most), points.noise, rounds)


def choose_form(beam: Beam, points: Points, usable: Array, among_logs: bool = False) -> Beam:
    xyz = _usable(beam, points, usable, FIT_POINTS)
    if len(xyz) < LEAST_POINTS:
        return beam
    rivals = [beam, refine(other_form(beam), xyz, points.noise, 4)]
    square, log = sorted(rivals, key=lambda one: one.form)
    rounder = misfit(log, xyz, points.noise) < ROUND_MISFIT[among_logs] * misfit(
        square, xyz, points.noise
    )
    return log if rounder and log.width < 1.6 * max(square.width, square.height) else square


def _right_way_out(beam: Beam, points: Points, free: Array) -> Beam:
    """Two faces may be the hollow between a timber and its ledge. The timber is the broader."""
    if beam.form == "round" or sum(beam.faces) != 2 or not is_level(beam):
        return beam
    for face in np.flatnonzero(beam.faces):
        axis, size = face // 2, 2 * beam.half
        depth = BROADER * size[axis]
        shift = (face % 2 * 2 - 1) * (size[axis] + depth) / 2 * beam.axes[1 + axis]
        size[axis] = depth
        moved = replace(beam, start=beam.start + shift, end=beam.end + shift, up=beam.axes[2])
        rival = fit(replace(moved, width=size[0], height=size[1]), points, free, 1)
        if sum(rival.faces) >= 2:
            rival = fit(rival, points, free, 3)
            apart = beam.outside(beam.own(rival.at([rival.length / 2])))[0] > 0
            if apart and is_timber(rival) and 2 * rival.half[axis] > depth:
                return replace(rival, points=beam.points)
    return beam


def _usable(beam: Beam, points: Points, usable: Array, most: int) -> Array:
    index = points.about(beam, points.band + 0.04)[0]
    index = index[usable[index]]
    return np.asarray(points.xyz[index[:: len(index) // most + 1]])


def _span(beam: Beam, points: Points, free: Array, ahead: float) -> tuple[float, float] | None:
    """From where to where, along its axis, the points keep to the beam's section."""
    index, own = points.about(beam, points.band + SHELL_M, ahead)
    own = own[free[index]]
    on = np.abs(beam.outside(own)) < points.band
    present = int((on & (own[:, 0] > 0) & (own[:, 0] < beam.length)).sum())
    if present < LEAST_POINTS / 2:
        return None
    step = float(np.clip(6 * beam.length / present, STEP_M, 2.5 * STEP_M))
    slices = ((own[:, 0] + ahead) / step).astype(int).clip(0)
    hits, total = np.bincount(slices, on), np.bincount(slices)
    good = (hits >= max(2, 0.08 * present * step / beam.length)) & (hits > 0.65 * total)
    edges = np.flatnonzero(np.diff(np.r_[0, good, 0])).reshape(-1, 2) * step - ahead
    if not len(edges):
        return None
    home = int(np.argmax(edges[:, 1].clip(0, beam.length) - edges[:, 0].clip(0, beam.length)))
    last = _reach(edges[home:], beam.length)
    first = -_reach(-edges[: home + 1][::-1, ::-1], 0.0)
    along = own[on & (own[:, 0] >= first) & (own[:, 0] <= last), 0]
    return (float(along.min()), float(along.max())) if len(along) and np.ptp(along) > 0.3 else None


def _reach(runs: Array, known: float) -> float:
    """The end of the last of the (N, 2) rising runs that continues the first."""
    end = float(runs[0, 1])
    for first, last in runs[1:]:
        gap, length = first - end, last - first
        if last < known or (gap < GAP_M and length > min(RUN_M, 0.6 * gap + 0.01)):
            end = float(last)
    return end
