"""A building's plan from its points: few straight walls, square where they nearly are."""

from __future__ import annotations

from typing import Any

import numpy as np
import shapely
from scipy.spatial import Delaunay, QhullError

from kupol.arrays import Array, one_per_voxel, turn

Polygon = Any
"""Of shapely, which ships no types."""

GAP_M = 1.2  # a narrower bay in the points is a gap between scan lines, or a shadow
COURTYARD_M2 = 8.0  # a smaller hole is glass or a puddle, which return nothing
SQUARE_DEG = 14.0  # a wall this near the main directions follows them
ODD_M = 2.0  # and so does a shorter one, whose own direction is unsure
JOG_M = 0.35  # a smaller step in a wall cannot be told from the spacing of the points
HOLLOW = 0.35  # points that cover less of their hull are walls seen from the ground


def largest(shape: Polygon) -> Polygon:
    return max(polygons_in(shape), key=lambda one: one.area, default=shapely.Polygon())


def polygons_in(shape: Polygon) -> list[Polygon]:
    return [one for one in shapely.get_parts(shape) if one.geom_type == "Polygon" and one.area > 0]


def sides(shape: Polygon) -> Array:
    """(S, 2) steps from each corner to the next."""
    rings = shapely.get_rings(polygons_in(shape))
    return np.vstack([np.diff(shapely.get_coordinates(ring), axis=0) for ring in rings])


def main_direction(steps: Array) -> float:
    """Degrees, from 0 to 90, along or across which the most length runs."""
    lengths, angles = np.hypot(*steps.T), np.degrees(np.arctan2(steps[:, 1], steps[:, 0]))
    off = (angles - angles[:, None] + 45) % 90 - 45
    weights = lengths**2 * np.exp(-((off / 5) ** 2))
    best = weights.sum(1).argmax()
    return float(angles[best] + np.average(off[best], weights=weights[best])) % 90


def rectangle(points: Array, degrees: float) -> Polygon:
    own = turn(points[:, :2], -degrees)
    return shapely.Polygon(turn(shapely.box(*own.min(0), *own.max(0)).exterior.coords, degrees))


def outline_of(points: Array, spacing_m: float, downhill: Array) -> Polygon:
    """`downhill` are (K, 2) directions of roof slopes, as long as the faces are wide."""
    plan = points[one_per_voxel(points[:, :2], spacing_m / 2), :2]
    hull = shapely.MultiPoint(plan).convex_hull.buffer(0.02, join_style="mitre", cap_style="square")
    region = _covered(plan, max(GAP_M, 3 * spacing_m))
    if region.area < HOLLOW * hull.area and np.ptp(points[:, 2]) > 2:
        filled = shapely.Polygon(region.exterior)
        region = filled if filled.area > HOLLOW * hull.area else hull
    if region.is_empty:
        region = hull
    tolerance = max(JOG_M, 1.1 * spacing_m)
    degrees = main_direction(np.vstack([sides(region.simplify(tolerance)), downhill]))
    holes = [ring for ring in region.interiors if shapely.Polygon(ring).area > COURTYARD_M2]
    region = shapely.Polygon(region.exterior, holes)
    corners = shapely.get_coordinates(region.exterior)
    box = min((rectangle(corners, degrees), region.oriented_envelope), key=lambda one: one.area)
    if box.area - region.area < 0.6 * spacing_m * box.length:
        rim = shapely.points(shapely.get_coordinates(box.exterior.segmentize(spacing_m)))
        if shapely.distance(rim, region).max() < 2.2 * tolerance:
            return box
    shape = _squared(region.exterior, degrees, tolerance, spacing_m / 4)
    for hole in holes:
        shape = shape.difference(_squared(hole, degrees, tolerance, 0.0))
    return largest(shape)


def _covered(plan: Array, gap_m: float) -> Polygon:
    """The union of the points' triangles that have no side longer than the gap."""
    try:
        triangles = plan[Delaunay(plan).simplices]
    except QhullError:
        return shapely.Polygon()
    longest = np.linalg.norm(triangles - np.roll(triangles, 1, axis=1), axis=2).max(1)
    pieces = shapely.polygons(triangles[longest < gap_m])
    try:
        whole = shapely.coverage_union_all(pieces)
    except shapely.errors.GEOSException:
        whole = shapely.union_all(pieces)
    whole = whole.buffer(0.01, join_style="mitre")
    if len(polygons_in(whole)) > 1:
        whole = whole.buffer(gap_m, join_style="mitre").buffer(-gap_m, join_style="mitre")
    return largest(whole)


def _squared(ring: Any, degrees: float, tolerance: float, margin: float) -> Polygon:
    """Fit a line to each stretch of the ring, and join the lines."""
    rough = shapely.orient_polygons(shapely.Polygon(ring))
    simple = rough.simplify(tolerance)
    dense = turn(shapely.get_coordinates(rough.exterior)[:-1], -degrees)
    knots = turn(shapely.get_coordinates(simple.exterior)[:-1], -degrees)
    at = sorted({int(np.abs(dense - knot).sum(1).argmin()) for knot in knots})
    runs: list[tuple[Array, Array]] = []
    for start, end in zip(at, [*at[1:], at[0] + len(dense)], strict=True):
        run = dense[np.arange(start, end + 1) % len(dense)]
        step = run[-1] - run[0]
        angle, length = np.degrees(np.arctan2(step[1], step[0])), np.hypot(*step)
        off = (angle + 45) % 90 - 45
        drift = length * abs(np.sin(np.radians(off)))
        if length < ODD_M or (abs(off) < SQUARE_DEG and drift < 2 * tolerance):
            angle -= off
        runs.append((turn((0, -1), angle), run))
    for number in range(len(runs) - 1, -1, -1):
        (normal, run), (before, earlier) = runs[number], runs[number - 1]
        jog = abs((run.mean(0) - earlier.mean(0)) @ normal)
        if len(runs) > 3 and normal @ before > 0.999 and jog < tolerance:
            runs[number - 1] = before, np.vstack([earlier, run])
            del runs[number]
    lines = [(normal, np.median(run @ normal) + margin, run[0]) for normal, run in runs]
    corners = []
    for (first, near, _), (second, far, knot) in zip([lines[-1], *lines], lines, strict=False):
        if abs(first @ second) < 0.98:
            crossing = np.linalg.solve([first, second], [near, far])
            if np.hypot(*(crossing - knot)) < 5 * tolerance:
                corners.append(crossing)
                continue
        corners += [knot + (near - knot @ first) * first, knot + (far - knot @ second) * second]
    if len(corners) < 3:
        return simple
    shape = largest(shapely.Polygon(turn(corners, degrees)).buffer(0))
    shape = largest(shape.buffer(-0.1, join_style="mitre").buffer(0.1, join_style="mitre"))
    faithful = shape.symmetric_difference(rough).area < tolerance * rough.length / 2
    return shape.simplify(0.01) if faithful and shape.area else simple
