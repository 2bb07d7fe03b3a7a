"""Houses written down by hand: as corners, and as heights over a plan."""

import json

import numpy as np

from kupol.arrays import turn
from kupol.model.town import Corner, Plot

DOWN = (0, 0, -1)

# The main wing runs along x from -3 to 12, 8 wide, with eaves at 4 and its ridge at 8. The side
# wing runs along y to 13, 6 wide, with its ridge at 7 and a half hip. Its wall x = -3 is flush.
H3 = [
    ((12, 0, 8), [(-1, 0, 0), (0, 4, -4), (0, -4, -4)]),
    ((12, -4, 4), [(-1, 0, 0), (0, 4, 4), DOWN]),
    ((-3, 0, 8), [(1, 0, 0), (0, 4, -4), (0, -4, -4)]),
    ((0, 1, 7), [(0, 1, 0), (3, 3, -3), (-3, 3, -3)]),
    ((0, 11.5, 7), [(0, -1, 0), (1.2, 1.5, -1.2), (-1.2, 1.5, -1.2)]),
    ((1.2, 13, 5.8), [(-1, 0, 0), (-1.2, -1.5, 1.2), (1, 0, -1)]),
]


def corner_plot(rows, degrees=0.0, noise_m=0.0, seed=0):
    random, corners = np.random.default_rng(seed), []
    for point, edges in rows:
        units = turn(edges, degrees) / np.linalg.norm(edges, axis=1, keepdims=True)
        corners.append(Corner(turn(point, degrees) + random.normal(0, noise_m, 3), units))
    return Plot("house", np.zeros(3), "measured", corners=tuple(corners))


def write_corners(path, **houses):
    buildings = [
        {"id": name, "ground_z": 0, "corners": [{"point": p, "edges": e} for p, e in rows]}
        for name, rows in houses.items()
    ]
    path.write_text(json.dumps({"version": 1, "buildings": buildings}))
    return path


def within(x, y, half_length, half_width, z):
    return np.where((np.abs(x) < half_length) & (np.abs(y) < half_width), z, 0.0)


def gable(x, y):
    return within(x, y, 6, 4, 7 - 0.75 * np.abs(y))


def courtyard(x, y):
    return within(x, y, 9, 9, 6) - within(x, y, 4, 4, 6)


ROOFS = {
    "flat": lambda x, y: within(x, y, 6, 4, 4),
    "shed": lambda x, y: within(x, y, 6, 4, 5 + 0.3 * y),
    "gable": gable,
    "saltbox": lambda x, y: within(x, y, 6, 4, 8 - 0.75 * np.abs(y - 1.5)),
    "hip": lambda x, y: np.minimum(gable(x, y), 4 + np.abs(6 - np.abs(x))),
    "half_hip": lambda x, y: np.minimum(gable(x, y), 5.2 + 0.8 * np.abs(6 - np.abs(x))),
    "mansard": lambda x, y: within(x, y, 6, 4, np.minimum(8 - 0.4 * abs(y), 11 - 1.7 * abs(y))),
    "t": lambda x, y: np.maximum(gable(x, y), within(x, y - 5, 2.5, 5, 6.2 - 0.88 * np.abs(x))),
}


def airborne(roof, degrees=0.0, seed=0, reach=12.0, ground=False):
    """Eleven points a square metre, with 2 cm of noise."""
    random = np.random.default_rng(seed)
    plan = np.mgrid[-reach:reach:0.3, -reach:reach:0.3].reshape(2, -1).T
    plan += random.uniform(-0.1, 0.1, plan.shape)
    z = roof(*turn(plan, -degrees).T)
    points = np.c_[plan, z + random.normal(0, 0.02, len(z))]
    return points if ground else points[z > 0]


def village(x, y):
    return gable(x + 10, y + 8) + ROOFS["flat"](x - 10, y - 8)


def tree(seed=0):
    crown = np.random.default_rng(seed).normal(0, 1.3, (700, 3))
    return crown + np.array([10, -10, 7])
