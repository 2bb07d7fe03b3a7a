"""Finds a hidden face from the boards, battens or floor that lie against it."""

from __future__ import annotations

import numpy as np

from kupol.arrays import Array
from kupol.model.beams import Beam
from kupol_timber.index import Points

STRIP_M = 0.3  # beside a beam, in which the sheet is measured
LEAST_SPREAD_M = 0.03  # across that strip, one sigma: a wall beside the beam has less
LAYER_M = 0.02
BATTEN_M = 0.04  # the narrowest
GAUGES_M = (0.15, 0.6)  # between battens
CHANCE = 4.0  # standard errors: a ripple this strong is no accident


def against_sheet(beam: Beam, everything: Points) -> Beam:
    """The sides' last centimetres were set aside with the sheet, so they seem to end too soon."""
    band = everything.band
    for face in np.flatnonzero(np.logical_not(beam.faces)) if beam.form != "round" else ():
        axis, sign = face // 2, face % 2 * 2 - 1
        own = everything.about(beam, STRIP_M)[1]
        depth = sign * own[:, 1 + axis] - beam.half[axis]
        beside = np.abs(own[:, 2 - axis]) - beam.half[1 - axis]
        chosen = (beside > band) & (np.abs(depth - 0.04) < 0.14)
        flanks = (chosen & (own[:, 2 - axis] * side > 0) for side in (-1, 1))
        wide = (one for one in flanks if one.any() and beside[one].std() > LEAST_SPREAD_M)
        levels = [_level(beam, own[flank, 0], depth[flank], band) for flank in wide]
        flanks_end = _flanks_end(depth[np.abs(beside) < band])
        if levels := [one for one in levels if -0.04 < one < flanks_end + 1.5 * band + 0.01]:
            beam = beam.grown(int(face), float(np.mean(levels)))
    return beam


def _flanks_end(depths: Array) -> float:
    """How far the flanks go on beyond the hidden face, counting the points that were set aside."""
    counts = np.histogram(depths, LAYER_M * np.arange(-2, 5))[0]
    going = counts[2:] > 0.4 * counts[:2].mean()
    return LAYER_M * int(np.cumprod(going).sum())


def _level(beam: Beam, along: Array, depth: Array, band: float) -> float:
    """The depth of the near side of a sheet that runs beside a beam; infinite if none does."""
    if len(np.unique(along // 0.2)) * 0.2 < 0.4 * beam.length or len(along) < 20:
        return np.inf
    if (np.abs(depth - np.median(depth)) < band).mean() < 0.6:
        return np.inf
    # A beam may have sagged away from its boards, and then touches them at its ends only.
    near = np.abs(depth - np.median(depth)) < 2 * band
    along, depth, arch = along[near], depth[near], beam.arch(along[near])
    lift = np.cov(arch, depth)[0, 1] / max(float(arch.var()), 1e-9)
    depth = depth - np.clip(lift, 0, np.abs(beam.bow).max()) * arch
    battens = _on_battens(along, depth)
    return float(np.median(depth[battens] if battens.any() else depth))


def _on_battens(along: Array, depth: Array) -> Array:
    """Battens cross a rafter at even steps, so the depth ripples along it."""
    step, count = 0.01, 1 << 14
    ripple = np.bincount((along / step).astype(int).clip(0), depth - depth.mean())
    waves = np.fft.rfft(ripple, count)
    first, last = (int(count * step / gauge) for gauge in GAUGES_M[::-1])
    strength = np.abs(waves[first:last])
    if strength.max() < CHANCE * depth.std() * np.sqrt(len(depth)):
        return np.zeros(len(along), bool)
    # Narrow battens have overtones as strong as their gauge, which is the longest strong wave.
    best = first + int(np.argmax(strength > 0.75 * strength.max()))
    best += int(np.argmax(np.abs(waves[best : best + best // 8])))
    gauge = count * step / best
    phase = np.angle(-waves[best] * np.exp(2j * np.pi * (along - step / 2) / gauge))
    return np.asarray(np.abs(phase) < np.pi * BATTEN_M / gauge)
