"""What every check starts from: an even sample, the ground, and probes of the surfaces."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.spatial import cKDTree

from kupol.arrays import Array, subsample_indices
from kupol.checks.ground import Ground, find_ground, without_strays
from kupol.checks.probes import Probes, probe
from kupol.geometry.compiled import together

LEAST_POINTS = 1000  # fewer show nothing that could be checked
SAMPLE_POINTS = 60_000
STANDING_SEEDS, GROUND_SEEDS = 1500, 300


@dataclass(frozen=True, eq=False)
class Scene:
    """Heights are over the ground or, without one, over the foot of the sample.

    Attributes:
        clearance: what lies further from the ground than this stands on it.
        raised: (P,) which probes are on something that stands.
        tree: of all the survey's points.
    """

    sample: Array
    heights: Array
    ground: Ground | None
    clearance: float
    probes: Probes
    raised: Array
    tree: cKDTree


def describe_scene(points: Array) -> Scene:
    found, tree = together(
        partial(_sample_and_ground, points),
        partial(cKDTree, points, leafsize=48, balanced_tree=False, compact_nodes=False),
    )
    sample, ground = found
    foot = np.quantile(sample[:, 2], 0.01)

    def height(places: Array) -> Array:
        return ground.height(places) if ground else np.asarray(places[:, 2] - foot)

    heights = height(sample)
    clearance = float(np.clip(0.05 * np.quantile(np.abs(heights), 0.99), 0.15, 0.6))
    off = np.abs(heights) > clearance
    seeds = [
        own[subsample_indices(len(own), count)]
        for own, count in ((sample[off], STANDING_SEEDS), (sample[~off], GROUND_SEEDS))
    ]
    probes = probe(tree, np.vstack(seeds))
    raised = np.abs(height(probes.places)) > clearance
    return Scene(sample, heights, ground, clearance, probes, raised, tree)


def _sample_and_ground(points: Array) -> tuple[Array, Ground | None]:
    sample = without_strays(points[subsample_indices(len(points), SAMPLE_POINTS)])
    return sample, find_ground(sample)
