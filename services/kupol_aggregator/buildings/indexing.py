"""Indexing and unifying: which components each corner could belong to, and with which others."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from kupol.arrays import Array, turn
from kupol.components.library import Primitive
from kupol.model.town import Corner

LEVEL_DEG = (1.0, 7.0)  # an edge between these may be level or sloping
UPRIGHT_DEG = 83.0
EDGE_DEG = 36.0  # in plan, off the default shape: covers steep hips and skewed wings
YAW_DEG = 15.0  # generous, since a loose tolerance only costs time
UNIFY_M = 0.5  # how far a corner may lie from the component that it is unified into

Edge = tuple[float, float]
"""Azimuth and slope, in degrees."""


@dataclass(frozen=True, eq=False)
class Pattern:
    """A component's corner at its default shape, and how it moves with x, y and the parameters."""

    primitive: Primitive
    vertex: int
    edges: list[Edge]
    at: Array
    slopes: Array


@dataclass(frozen=True, eq=False)
class Instance:
    """One reading of one corner. `edges` names the model's edge for each observed one."""

    corner: int
    pattern: Pattern
    edges: tuple[int, ...]
    yaw_deg: float


@dataclass(frozen=True, eq=False)
class Node:
    """A component with a first pose and shape. A predicted one has no instances."""

    primitive: Primitive
    instances: tuple[Instance, ...]
    position: Array
    yaw_deg: float
    values: dict[str, float]

    @cached_property
    def corners(self) -> frozenset[int]:
        return frozenset(one.corner for one in self.instances)


def apart_deg(first: float, second: float) -> float:
    return abs((first - second + 180) % 360 - 180)


def index(corners: Sequence[Corner], library: tuple[Primitive, ...]) -> list[Instance]:
    """Every map of a corner's edges into a model corner's that keeps their classes."""
    instances, patterns = [], [one for primitive in library for one in _patterns(primitive)]
    for number, corner in enumerate(corners):
        seen = _angles(corner.edges)
        flattest = min(seen, key=lambda edge: abs(edge[1]))
        for pattern in patterns:
            if len(seen) > len(pattern.edges):
                continue
            found: dict[tuple[int, ...], float] = {}
            for edge in pattern.edges:
                if abs(edge[1]) < UPRIGHT_DEG and _same_class(flattest[1], edge[1]):
                    yaw = (flattest[0] - edge[0]) % 360
                    if mapped := _map(seen, pattern.edges, yaw):
                        found.setdefault(mapped, yaw)
            for mapped, yaw in found.items():
                # The first edge runs along the wing, so it is free of the shape.
                if 0 in mapped and pattern.edges[0][1] == 0:
                    yaw = (seen[mapped.index(0)][0] - pattern.edges[0][0]) % 360
                instances.append(Instance(number, pattern, mapped, yaw))
    return instances


def unify(instances: Sequence[Instance], corners: Sequence[Corner]) -> list[Node]:
    """For each instance, a largest set that is unifiable with it. The fullest come first."""
    nodes: dict[frozenset[Instance], Node] = {}
    kin: dict[Primitive, list[Instance]] = {}
    for one in instances:
        kin.setdefault(one.pattern.primitive, []).append(one)
    for seed in instances:
        if any(seed in group and len(group) > 2 for group in nodes):
            continue
        if (node := _placed((seed,), corners)) is None:
            continue
        here = corners[seed.corner].point
        others = [o for o in kin[node.primitive] if apart_deg(o.yaw_deg, seed.yaw_deg) < YAW_DEG]
        for other in sorted(others, key=lambda o: math.dist(corners[o.corner].point, here)):
            if all(
                other.corner != one.corner and other.pattern.vertex != one.pattern.vertex
                for one in node.instances
            ):
                node = _placed((*node.instances, other), corners) or node
        nodes.setdefault(frozenset(node.instances), node)
    return sorted(nodes.values(), key=lambda n: (-len(n.instances), len(n.values)))


def _placed(group: tuple[Instance, ...], corners: Sequence[Corner]) -> Node | None:
    """The component through all the corners, by one linear step from its defaults."""
    primitive, yaw = group[0].pattern.primitive, group[0].yaw_deg
    points = turn([corners[one.corner].point for one in group], -yaw)
    shift = np.append(points[0, :2] - group[0].pattern.at[:2], 0)
    gaps = (points - shift - [one.pattern.at for one in group]).ravel()
    slopes = np.vstack([one.pattern.slopes for one in group])
    step = np.linalg.solve(slopes.T @ slopes + 1e-3 * np.eye(slopes.shape[1]), slopes.T @ gaps)
    low, default, high = np.array(list(primitive.limits.values())).T
    step[2:] = np.clip(default + step[2:], low, high) - default
    if np.abs(slopes @ step - gaps).max() > UNIFY_M + 0.05 * np.ptp(points[:, :2], axis=0).max():
        return None
    values = dict(zip(primitive.limits, (default + step[2:]).tolist(), strict=True))
    return Node(primitive, group, turn(shift[:2] + step[:2], yaw), yaw, values)


def _map(seen: list[Edge], model: list[Edge], yaw: float) -> tuple[int, ...]:
    mapped: list[int] = []
    for azimuth, slope in seen:
        turns = [
            (0 if abs(edge[1]) > UPRIGHT_DEG else apart_deg(azimuth, edge[0] + yaw), number)
            for number, edge in enumerate(model)
            if number not in mapped and _same_class(slope, edge[1])
        ]
        if not turns or min(turns)[0] > EDGE_DEG:
            return ()
        mapped.append(min(turns)[1])
    return tuple(mapped)


def _same_class(seen: float, model: float) -> bool:
    if model == 0:
        return abs(seen) < LEVEL_DEG[1]
    upright = (abs(seen) > UPRIGHT_DEG) == (abs(model) > UPRIGHT_DEG)
    return upright and seen * model > 0 and abs(seen) > LEVEL_DEG[0]


def _angles(edges: Array) -> list[Edge]:
    return [
        (math.degrees(math.atan2(y, x)), math.degrees(math.atan2(z, math.hypot(x, y))))
        for x, y, z in edges.tolist()
    ]


@lru_cache(256)
def _patterns(primitive: Primitive) -> list[Pattern]:
    return list(_patterns_of(primitive))


def _patterns_of(primitive: Primitive) -> Iterator[Pattern]:
    defaults, step = primitive.defaults, 1e-4
    odd = {plug.names[key] for plug in primitive.plugs for key in plug.profile.odd}
    flipped = {key: -value if key in odd else value for key, value in defaults.items()}
    for number, vertex in enumerate(primitive.vertices):
        rows, image = (vertex.rows(primitive.scope(values)) for values in (defaults, flipped))
        moved = [
            vertex.rows(primitive.scope({**defaults, k: v + step})) for k, v in defaults.items()
        ]
        slopes = np.c_[np.eye(3, 2), (np.array(moved)[:, 0] - rows[0]).T / step]
        yield Pattern(primitive, number, _angles(rows[1:]), rows[0], slopes)
        if (np.sign(rows[1:, 2]) != np.sign(image[1:, 2])).any():
            yield Pattern(primitive, number, _angles(image[1:]), rows[0], slopes)
