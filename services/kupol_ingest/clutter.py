"""What stands on a site and is no building: heaps and foliage."""

from __future__ import annotations

import numpy as np

from kupol.arrays import Array
from kupol_ingest.cells import around, bin_points, components, highest, share
from kupol_ingest.surfaces import BEND_COS, Surfaces

LINK_M = 1.0  # the widest spacing at which points still make a surface
PATCH_POINTS = 25  # chance lines up fewer in foliage
PATCH_M2 = 0.4  # larger than a leaf or a spray of them
UPRIGHT_NZ = 0.25  # a wall leans less than 15 degrees
HEAP_FOOT_M = 0.45  # a heap comes down at least this near to the ground
HEAP_TOP_M = 3.0  # a slope that climbs higher is a roof or a buttress
STUMP_M = 0.45  # an upright patch that ends lower is the flank of a heap, if it touches one
LEAF_CELL_M = 0.5
CROWN_CELLS = 15  # of the 27 about a cell: a surface fills about 9, a crown most
CROWN_ROUGH = 0.75  # share of the points there that are on no patch
CROWN_M3 = 2.0  # a smaller thicket of points is ornament


def find_patches(surfaces: Surfaces) -> Array:
    """Which points lie on a smooth patch too large to be leaves."""
    patch = surfaces.join(surfaces.flat, LINK_M, BEND_COS)
    large = (np.bincount(patch) >= PATCH_POINTS) & (
        np.bincount(patch, surfaces.areas()) >= PATCH_M2
    )
    return np.asarray(large[patch])


def find_heaps(heights: Array, surfaces: Surfaces) -> Array:
    """Which points lie on low slopes that rise from the ground: rubble, earth, low bushes."""
    low = heights < HEAP_TOP_M + 0.5
    sloping = low & (np.abs(surfaces.normals[:, 2]) > UPRIGHT_NZ)
    slope = surfaces.join(sloping, LINK_M)
    grounded = -highest(slope, -heights) < HEAP_FOOT_M
    mostly_low = share(slope, heights > HEAP_TOP_M) < 0.02
    heaps = sloping & grounded[slope] & mostly_low & (np.bincount(slope)[slope] > 3)

    upright = low & ~sloping
    face = surfaces.join(upright, LINK_M)
    beside = np.zeros(len(heights), bool)
    beside[upright] = heaps[surfaces.neighbours[upright]].any(1)
    flank = (share(face, beside) > 0.6) | (beside & (highest(face, heights)[face] < STUMP_M))
    return np.asarray(heaps | (upright & flank))


def find_thickets(points: Array, smooth: Array) -> Array:
    """Number the volumes that are filled with points on no surface; -1 for other points."""
    cells = bin_points(points, LEAF_CELL_M)
    pairs = cells.pairs(1.8)
    rough = cells.total(~smooth) / cells.counts
    filled = around(np.ones(len(cells)), pairs)
    mostly_rough = around(rough, pairs) > CROWN_ROUGH * filled
    core = mostly_rough & (filled >= CROWN_CELLS)
    label = components(len(cells), *pairs[core[pairs].all(1)].T)
    label[~core | (np.bincount(label)[label] * LEAF_CELL_M**3 < CROWN_M3)] = -1
    both_ways = np.r_[pairs, pairs[:, ::-1]]
    for _ in range(3):  # out to the twigs, and up to a wall that the crown touches
        source, target = both_ways.T
        spreads = (label[source] >= 0) & (label[target] < 0) & (mostly_rough[source])
        label[target[spreads]] = label[source[spreads]]
    return np.where(smooth & ~(core & (rough > 0.3))[cells.of], -1, label[cells.of])
