"""Follows beams from their seeds, through joints and across gaps, to their ends."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from kupol.arrays import Array
from kupol.model.beams import UP, Beam, unit
from kupol_timber.burial import is_strip
from kupol_timber.fitting import misfit, other_form, refine
from kupol_timber.index import Points
from kupol_timber.roles import is_level
from kupol_timber.seeds import LEAST_POINTS, LEAST_SIDE_M, MOST_SIDE_M, start_beams
from kupol_timber.stacks import one_twin

STEP_M = 0.1
GAP_M = 1.6  # the longest shadow that is crossed while following; longer ones are joined later
RUN_M = 0.45  # what must follow a gap: more than a crossing timber is wide
LEAST_LENGTH_M = 0.6
LEAST_SLENDERNESS = 2.5  # length over the greater side: a crate has less
DEEP = (1.8, 6)  # a section this much deeper than wide is for a span of at least so many depths
PLANK_M = (0.04, 0.11)  # the least sides of a plank on edge; one that lies flat is a walkway
CROWDED = 0.2  # a slice with this much more of its points off the faces than usual is at a joint
USUAL_SIDE_M, USUAL_POST_M = 0.3, 4.0  # a larger timber would show more than two opposite faces
MOST_BOW = 0.02  # of the length
ROUND_MISFIT = 0.95  # of the rectangle's, below which a timber is round
SHELL_M = 0.07  # beyond the faces, where a true beam has few points
FIT_POINTS = 1500


def trace_beams(
    points: Points, seeds: Array, free: Array, reach: float, progress: Callable[[float], None]
) -> Iterator[Beam]:
    """Timbers and lone faces among the `free` points. A timber's points are free no longer."""
    free, untried = free.copy(), np.ones(len(points), bool)
    for done, seed in enumerate(seeds):
        if not (free[seed] and untried[seed]):
            continue
        progress(done / len(seeds))
        beam, corner = _from_seed(points, free, points.xyz[seed], reach), np.full(3, 0.15)
        untried[points.within(points.xyz[seed], np.eye(3), -corner, corner)] = False
        if beam is None:
            continue
        if is_timber(beam):
            beam = _right_way_out(beam, points, free)
            free[points.about(beam, 1.5 * points.band, 0.05)[0]] = False
            yield beam
            continue
        index = points.about(beam, points.band)[0]
        if is_strip(beam):
            untried[index] = False
            yield beam
        elif beam.length > 2 and max(beam.width, beam.height) < LEAST_SIDE_M + 0.02:
            free[index] = False  # a batten or a cable
        else:
            untried[index[np.abs(points.xyz[index] - points.xyz[seed]).max(1) < reach]] = False


def _from_seed(points: Points, free: Array, seed: Array, reach: float) -> Beam | None:
    """What the seed is on: a timber if any start gives one."""
    beam = None
    for first in start_beams(points, free, seed, reach):
        beam = follow(first, points, free)
        if beam and is_timber(beam) and (twin := one_twin(beam, points)):
            twin = follow(twin, points, free)
            beam = twin if twin and is_timber(twin) else beam
        if beam and (is_timber(beam) or min(beam.width, beam.height) < PLANK_M[0]):
            break
    return beam


def is_timber(beam: Beam) -> bool:
    """Whether it has a timber's proportions, and at least two faces."""
    thin, thick = sorted((beam.width, beam.height))
    cornered = any(beam.faces[:2]) and any(beam.faces[2:])
    flat = abs(beam.axes[1 + int(beam.height == thin), 2]) > 0.5
    plank = thin >= PLANK_M[0] and thick >= PLANK_M[1] and not flat
    return (
        (thin >= LEAST_SIDE_M or plank)
        and thick <= min(MOST_SIDE_M, (3 if flat else 5) * thin)
        and beam.length >= max(LEAST_LENGTH_M, LEAST_SLENDERNESS * thick)
        and (thick < DEEP[0] * thin or beam.length > DEEP[1] * thick)
        and np.abs(beam.bow).max() < MOST_BOW * beam.length
        and sum(beam.faces) >= 2
        and (cornered or _needs_no_corner(beam))
    )


def _needs_no_corner(beam: Beam) -> bool:
    """A short post may be seen from two sides only, and a plank's edges may be lost in scatter."""
    thin, thick = sorted((beam.width, beam.height))
    short = beam.length < USUAL_POST_M or thin < LEAST_SIDE_M
    return (
        beam.form != "round"
        and short
        and thick < min(USUAL_SIDE_M, beam.length / (3 * LEAST_SLENDERNESS))
    )


def follow(beam: Beam, points: Points, free: Array) -> Beam | None:
    """Fit and lengthen by turns, so that the direction is never trusted far beyond its points."""
    beam = fit(beam, points, free, 3)
    if not 0.03 < max(beam.width, beam.height) < MOST_SIDE_M + 0.1:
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


def lengthen(beam: Beam, points: Points, free: Array) -> Beam:
    """Carry a measured timber on along free points, for which one of its faces is now enough."""
    usable = free.copy()
    usable[points.about(beam, 1.5 * points.band, 0.05)[0]] = True
    for _ in range(4):
        first, last = _span(beam, points, usable, GAP_M + 1) or (0, 0)
        first, last = min(first, 0), max(last, beam.length)
        if last - first < beam.length + RUN_M:
            break
        beam = beam.cut(first, last)
    return beam


def fit(beam: Beam, points: Points, usable: Array, rounds: int, most: int = FIT_POINTS) -> Beam:
    return refine(beam, _usable(beam, points, usable, most), points.noise, rounds)


def choose_form(beam: Beam, points: Points, usable: Array, bar: float = ROUND_MISFIT) -> Beam:
    xyz = _usable(beam, points, usable, FIT_POINTS)
    if len(xyz) < LEAST_POINTS:
        return beam
    rivals = [beam, refine(other_form(beam), xyz, points.noise, 4)]
    square, log = sorted(rivals, key=lambda one: one.form)
    rounder = misfit(log, xyz, points.noise) < bar * misfit(square, xyz, points.noise)
    return log if rounder and log.width < 1.6 * max(square.width, square.height) else square


def _right_way_out(beam: Beam, points: Points, free: Array) -> Beam:
    """A side and an underside may be the hollow between a timber and the ledge that it lies on."""
    if not is_level(beam) or (beam.form != "round" and sum(beam.faces) != 2):
        return beam
    normals = (beam.axes[[1, 1, 2, 2]] * [[-1], [1], [-1], [1]])[list(beam.faces)]
    way = normals.sum(0) * (1, 1, 0)
    if np.linalg.norm(way) < 0.5:
        return beam
    way, depth = unit(way), 2 * beam.reach(UP)
    shift = (beam.reach(way) + depth / 2) * way
    moved = Beam(beam.start + shift, beam.end + shift, depth, depth, bow=np.zeros(2))
    if beam.form == "round":
        log = fit(replace(moved, form="round").placed(0, -0.15 * depth * way), points, free, 6)
        better = is_timber(log) and support(log, points, free) > support(beam, points, free)
        return replace(log, points=beam.points) if better else beam
    if normals[:, 2].min() < -0.7 and all(fit(moved, points, free, 1).faces[3:]):
        rival = choose_form(fit(moved, points, free, 4), points, free)
        if is_timber(rival) and rival.faces[3]:
            return replace(rival, points=beam.points)
    return beam


def support(beam: Beam, points: Points, free: Array) -> float:
    """How many points lie on a beam, each counting the less the further it is from a face."""
    index, own = points.about(beam, points.band)
    return float(np.exp(-2 * (beam.outside(own[free[index]]) / (points.band / 1.5)) ** 2).sum())


def _usable(beam: Beam, points: Points, usable: Array, most: int) -> Array:
    """The points about a beam, but for those where another timber meets it."""
    index, own = points.about(beam, points.band + SHELL_M)
    index, own = index[usable[index]], own[usable[index]]
    if not len(index):
        return np.zeros((0, 3))
    gaps, slices = beam.outside(own), (own[:, 0] / STEP_M).astype(int).clip(0)
    off = (np.bincount(slices, np.abs(gaps) > points.band) / (np.bincount(slices) + 1))[slices]
    index = index[(gaps < points.band + 0.04) & (off <= np.median(off) + CROWDED)]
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
