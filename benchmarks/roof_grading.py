"""Scores the beams that were found against the true ones."""

from dataclasses import dataclass

import numpy as np

NEAR_M = 0.08
"""An axis further than this from the true one is another timber's, or nobody's."""
SHARED = 0.75
"""The share of its length that each of a pair must have beside the other."""


@dataclass
class Score:
    pairs: dict  # index of a true beam: index of the one found
    found: float
    right: float
    axis_m: np.ndarray
    section_m: np.ndarray  # the worse of the two sides


def _distances(beam, other):
    own = other.own(beam.at(np.linspace(0, beam.length, 21)))
    beyond = np.maximum(-own[:, 0], own[:, 0] - other.length).clip(0)
    return np.hypot(np.hypot(own[:, 1], own[:, 2]), beyond)


def score(truth, beams):
    """Pair one to one: a timber found in two halves is not found, and both halves are wrong."""
    pairs, axes, sections = {}, [], []
    middles = np.array([beam.middle for beam in beams]).reshape(-1, 3)
    for index, true in enumerate(truth):
        for other in np.argsort(np.linalg.norm(middles - true.middle, axis=1))[:4].tolist():
            beam = beams[other]
            there, back = _distances(beam, true), _distances(true, beam)
            shared = min((there < NEAR_M).mean(), (back < NEAR_M).mean())
            if shared >= SHARED and other not in pairs.values():
                pairs[index] = other
                axes.append(there[there < NEAR_M].mean())
                sections.append(2 * np.abs(np.sort(beam.half) - np.sort(true.half)).max())
                break
    shares = len(pairs) / len(truth), len(pairs) / max(len(beams), 1)
    return Score(pairs, *shares, np.array(axes), np.array(sections))
