"""Finds where timbers meet, and carries their ends, which no scanner sees, into the joints."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kupol.model.beams import Beam, cross, unit
from kupol.model.frames import Joint

TOUCH_M = 0.04  # faces that are nearer than this bear on each other
HIDDEN_END_M = 0.45  # how far short of another timber's face a traced end may stop
SHADOWED_END_M = 1.2  # the same, if it points straight at the other's axis
PARALLEL_SIN = 0.17  # timbers within 10 degrees have no one point where they meet


def close_ends(beams: list[Beam]) -> list[Beam]:
    """Move each end that is in another timber, or just short of it, to where their axes meet."""
    offers: dict[tuple[int, int], list[tuple[float, float]]] = {}
    for joint in _meetings(beams, SHADOWED_END_M):
        for mine, other in ((0, 1), (1, 0)):
            beam, host = beams[joint.beams[mine]], beams[joint.beams[other]]
            along = joint.along[mine]
            end = int(along > beam.length / 2)
            short = along - beam.length if end else -along
            depth = _depth(beam, host)
            # A timber that only lies on another may well run past it.
            housed = joint.eccentricity_m < 0.6 * max(*beam.half, *host.half)
            beyond = max(-joint.along[other], joint.along[other] - host.length)
            if max(short - depth, beyond - _depth(host, beam)) > HIDDEN_END_M:
                apex = end == 1 and joint.along[other] > host.length / 2 and _is_ridge(beam, host)
                if not (housed and short < beam.length and (beyond < 0 or apex)):
                    continue
            if short > (-depth - 0.03 if housed else 0):
                rank = max(short - depth, 0) + joint.eccentricity_m - 0.1 * short
                offers.setdefault((joint.beams[mine], end), []).append((rank, along))
    closed = []
    for index, beam in enumerate(beams):
        first = min(offers.get((index, 0), [(0.0, 0.0)]))[1]
        last = min(offers.get((index, 1), [(0.0, beam.length)]))[1]
        closed.append(beam.cut(first, last) if last - first > beam.length / 2 else beam)
    return closed


def find_joints(beams: list[Beam]) -> list[Joint]:
    """Every pair of timbers that touch, with the places on their axes that are nearest."""
    joints = []
    for joint in _meetings(beams, 0.0):
        one, two = (beams[index] for index in joint.beams)
        along = (
            float(np.clip(joint.along[0], 0, one.length)),
            float(np.clip(joint.along[1], 0, two.length)),
        )
        joints.append(replace(joint, along=along))
    return joints


def _is_ridge(one: Beam, two: Beam) -> bool:
    """Whether two timbers rise towards each other at one pitch."""
    mirrored = two.axes[0] * (-1, -1, 1)
    return bool(one.axes[0] @ mirrored > 0.99)


def _depth(beam: Beam, host: Beam) -> float:
    """How far from the host's axis, along its own, a beam's axis leaves the host."""
    square = beam.axes[0] - (beam.axes[0] @ host.axes[0]) * host.axes[0]
    return host.reach(unit(square)) / max(float(np.linalg.norm(square)), 0.35)


def _meetings(beams: list[Beam], slack: float) -> list[Joint]:
    starts, ways = np.array([b.start for b in beams]), np.array([b.axes[0] for b in beams])
    lengths = np.array([beam.length for beam in beams])
    radii = np.array([np.hypot(*beam.half) + np.hypot(*beam.bow) for beam in beams])
    found = []
    for i, one in enumerate(beams):
        offsets, cos = starts - one.start, ways @ ways[i]
        sin2 = np.maximum(1 - cos**2, 1e-9)
        mine, theirs = offsets @ ways[i], np.einsum("ij,ij->i", offsets, ways)
        s, t = (mine - cos * theirs) / sin2, (cos * mine - theirs) / sin2
        apart = np.linalg.norm(offsets + t[:, None] * ways - s[:, None] * ways[i], axis=1)
        near = (apart < radii + radii[i] + TOUCH_M) & (sin2 > PARALLEL_SIN**2)
        near &= (np.maximum(-s, s - one.length) < slack + 1) & (
            np.maximum(-t, t - lengths) < slack + 1
        )
        for j in np.flatnonzero(near[i + 1 :]) + i + 1:
            two = beams[j]
            normal = unit(cross(ways[i], ways[j]))
            gap = abs(float((two.at(t[j]) - one.at(s[j])) @ normal))
            over = max(-s[j], s[j] - one.length), max(-t[j], t[j] - two.length)
            if (
                gap < one.reach(normal) + two.reach(normal) + TOUCH_M
                and over[0] < _depth(one, two) + TOUCH_M + slack
                and over[1] < _depth(two, one) + TOUCH_M + slack
            ):
                found.append(Joint((i, int(j)), (float(s[j]), float(t[j])), gap))
    return found
