"""Tell low stumps of walls from the rubble about them.

Both are mostly top, so their normals look alike. But a stump rises sheer from the ground.
"""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from kupol.arrays import Array
from kupol.geometry.grid import bin_points
from kupol_ingest.cells import clusters, highest, near, share

SHEER = 3.5  # rise over run; rubble comes to rest under 1
FOOT_M = 0.25  # the height of the points that a rise is measured from, at most
LEAST_M = 0.45  # lower, the rim of a heap is as near to a foot as a face is
FACE_CELL_M = 0.3
FACE_M = 2.5  # in plan; a steep stone or the flank of a heap is shorter
FLAT_SHARE = 0.2  # of a face's points lie on surfaces; of a bush's, far fewer
TOP_REACH_M = 0.5  # half a wall's thickness
FACE_SKIN_M = 0.05  # in plan, between the points of one face
STUMP_TOP_M = 2.0  # a higher face is never taken for rubble
TOP_DIP_M = 0.2  # a wall's top is not lower than its face by more


def find_stumps(points: Array, heights: Array, flat: Array, feet: Array) -> Array:
    """Which of these low points are on long, sheer faces, or on top of them.

    `feet` is (F, 2), where the points no higher than FOOT_M lie.
    """
    stumps = np.zeros(len(points), bool)
    if not len(points) or not len(feet):
        return stumps
    plan = points[:, :2]
    longest = max(float(heights.max()), FOOT_M) / SHEER
    tree = cKDTree(feet, leafsize=64, balanced_tree=False, compact_nodes=False)
    run = tree.query(plan, distance_upper_bound=longest)[0]
    rows = np.flatnonzero((heights - FOOT_M > SHEER * run) & (heights > LEAST_M))
    face = clusters(plan[rows], FACE_CELL_M)
    length = np.hypot(*(highest(face, axis) + highest(face, -axis) for axis in plan[rows].T))
    rows = rows[(length[face] > FACE_M) & (share(face, flat[rows]) > FLAT_SHARE)]
    if not len(rows):
        return stumps
    cells = bin_points(plan[rows], FACE_CELL_M)
    nearest = cKDTree(cells.mean(plan[rows])).query(plan, 4, distance_upper_bound=TOP_REACH_M)[1]
    face_top = np.append(highest(cells.of, heights[rows]), 0)[nearest].max(axis=1)
    on_top = (face_top > 0) & (heights > face_top - TOP_DIP_M)
    on_face = (face_top < STUMP_TOP_M) & near(plan, plan[rows], FACE_SKIN_M)
    return np.asarray(on_top | on_face)
