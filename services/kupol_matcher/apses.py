"""Finds the apses: by the lobes of the altar end's front, or else among the volumes there."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from itertools import combinations, pairwise

import numpy as np
import shapely
from scipy.spatial import cKDTree

from kupol.arrays import Array
from kupol.geometry import outline
from kupol_matcher.clip_volumes import FLUSH_M, OVERLAP_M
from kupol_matcher.construction import ARM_HEIGHT
from kupol_matcher.roles import PIER_M
from kupol_matcher.scene import holds, is_rounded, on_axis
from kupol_matcher.volumes import Volume

STEP_M = 0.15
NOTCH_M = 0.35
"""How far the walls between two apses lie behind both their fronts, at least."""

NARROWEST_M = 1.8
"""An apse is wider than this at half its depth, and a buttress is not."""

SHALLOW_M = 2.5
"""An apse that is no deeper than this may be taken for a canted corner of the main space."""

COVERED = 0.75
"""The share of a piece that the apses must cover to take its place."""

Parted = tuple[list[Volume], list[Volume]]


def behind_apses(main: Volume, walls: Array) -> Volume:
    """The main space, drawn back to where its apses begin if its plan has swallowed them."""
    low, high = main.corners.min(0), main.corners.max(0)
    own = (walls[:, 0] > high[0] - SHALLOW_M) & (walls[:, 2] < main.top)
    runs = _runs(walls[own & (np.abs(walls[:, 1] - main.center[1]) < main.size[1] / 2)])
    feet = [run[[0, -1], 0] for run in runs if run[:, 0].max() - run[[0, -1], 0].max() > NOTCH_M]
    if len(feet) < 3 or (face := np.quantile(feet, 1 / 4)) > high[0] - FLUSH_M:
        return main
    return replace(main, corners=outline.clipped(main.corners, low, np.r_[face, high[1]]))


def take_apses(main: Volume, pieces: Sequence[Volume], walls: Array) -> Parted:
    """The apses, from the middle outwards, and the other pieces. `walls` are upright points."""
    apses, rest = _by_front(main, pieces, walls) or _by_pieces(main, pieces, walls)
    return sorted(apses, key=lambda apse: abs(apse.center[1] - main.center[1])), rest


def _by_front(main: Volume, pieces: Sequence[Volume], walls: Array) -> Parted | None:
    """The search for volumes joins shallow apses in one, and passes over those that are stumps.

    Two lobes are not enough to overrule it: one apse with a breach has as many.
    """
    face = _springing(main, pieces, walls[:, 0].max(initial=-np.inf))
    east = [p for p in pieces if _is_east(main, p) and p.corners[:, 0].max() > face]
    top = min(piece.top for piece in (main, *east))
    under = walls[(walls[:, 0] > face + NOTCH_M / 2) & (walls[:, 2] < top)]
    hulls = (_plan(run, face - OVERLAP_M) for run in _runs(under))
    plans = (plan for plan in hulls if is_rounded(plan, face))
    lobes = [lobe for plan in plans if _is_east(main, lobe := Volume(plan, main.top))]
    alone = _without_twins(main, lobes, walls)
    lobes = [one for one in lobes if on_axis(main, one) or one in alone]
    if len(lobes) < 3:
        return None

    def front(one: Volume) -> shapely.Geometry:
        low, high = one.corners.min(0), one.corners.max(0)
        return shapely.Polygon(one.corners) & shapely.box(face, low[1], *high)

    def covers(plan: shapely.Geometry, one: Volume) -> bool:
        return bool(plan.intersection(front(one)).area > COVERED * front(one).area)

    def apse(lobe: Volume) -> Volume:
        over = [piece for piece in east if covers(front(piece), lobe)]
        for piece in over:
            if is_rounded(piece.corners, face) and piece.size[1] < lobe.size[1] + NARROWEST_M:
                return piece
        tip = walls[walls[:, 0] > lobe.corners[:, 0].max() - 2 * NOTCH_M]
        own = tip[np.abs(outline.signed_side_distance(lobe.corners, tip)) < NOTCH_M, 2]
        return replace(lobe, top=min((p.top for p in over), default=float(np.quantile(own, 0.95))))

    apses = list(dict.fromkeys(map(apse, lobes)))
    end = shapely.union_all([front(one) for one in apses]).convex_hull
    return apses, [piece for piece in pieces if piece not in east or not covers(end, piece)]


def _springing(main: Volume, pieces: Sequence[Volume], tip: float) -> float:
    """Where the apses begin: at the main space, or at a bay nearly as wide that lies between."""
    wide = (p for p in pieces if p.boxy and p.grounded and p.size[1] > COVERED * main.size[1])
    ends = [end for bay in wide if (end := bay.corners[:, 0].max()) < tip - NARROWEST_M]
    return float(max([main.corners[:, 0].max(), *ends]))


def _by_pieces(main: Volume, pieces: Sequence[Volume], walls: Array) -> Parted:
    """The rounded volumes at the altar end; or else one square one."""
    face, rest = main.corners[:, 0].max(), list(pieces)
    columns = [p for p in pieces if p.corners[:, 0].min() > face and p.size.max() < PIER_M]
    east = [p for p in pieces if _is_east(main, p) and not ((p.porous and p.boxy) or p in columns)]
    # What stands at both ends alike is a turret, a buttress or the arm of a cross.
    alone = _without_twins(main, east, walls)
    rounded = [p for p in east if is_rounded(p.corners, face) and (p in alone or on_axis(main, p))]
    apses = [p for p in rounded if not any(_hides(o, p) for o in rounded if o is not p)]
    for halves in combinations(apses, 2):
        if all(half in apses for half in halves) and (whole := _joined(*halves)):
            apses = [*(one for one in apses if one not in halves), whole]
            rest = [one for one in rest if one not in halves]
    square = [
        piece
        for piece in east
        if abs(piece.center[1] - main.center[1]) < piece.size[1] / 2
        and piece.size[0] > NARROWEST_M
        and (piece in alone or piece.top < ARM_HEIGHT * main.top)
    ]
    apses = apses or sorted(square, key=lambda piece: -piece.corners[:, 0].max())[:1]
    return apses, [piece for piece in rest if piece not in apses]


def _is_east(main: Volume, piece: Volume) -> bool:
    return bool(
        piece.grounded
        and piece.corners[:, 0].max() > main.corners[:, 0].max() + 0.4
        and piece.corners[:, 0].min() > main.center[0]
        and abs(piece.center[1] - main.center[1]) < main.size[1] / 2
        and piece.size[1] > NARROWEST_M
    )


def _without_twins(main: Volume, pieces: Sequence[Volume], walls: Array) -> list[Volume]:
    """Those whose front has no mirror image on the walls at the west end."""
    west = cKDTree(walls[walls[:, 0] < main.corners[:, 0].min(), :2])

    def has_twin(piece: Volume) -> bool:
        rim = outline.rim(piece.corners, 0, FLUSH_M)
        front = rim[rim[:, 0] > piece.center[0]]
        gaps = west.query(main.center + (front - main.center) * (-1, 1))[0]
        return bool(np.mean(gaps < FLUSH_M) > COVERED)

    return [piece for piece in pieces if not has_twin(piece)]


def _joined(one: Volume, other: Volume) -> Volume | None:
    """Two pieces of one height are one apse if either reaches farthest at their seam."""
    seamed = any(
        holds(b, a.corners[a.corners[:, 0].argmax()], FLUSH_M)
        for a, b in ((one, other), (other, one))
    )
    if not seamed or abs(one.top - other.top) > 2 * FLUSH_M:
        return None
    return replace(one, corners=outline.hull(np.vstack([one.corners, other.corners])))


def _hides(apse: Volume, other: Volume) -> bool:
    """Whether the other is only the bema behind an apse, or a pilaster on it."""
    apart = abs(apse.center[1] - other.center[1])
    if other.size[1] < 0.4 * apse.size[1] and apart < (apse.size[1] + other.size[1]) / 2:
        return True
    if apart > 0.5 * max(apse.size[1], other.size[1]):
        return False
    ahead = apse.corners[:, 0].max() - other.corners[:, 0].max()
    return bool(ahead > 1.5 or (ahead >= -1.5 and (apse.size[1], ahead) > (other.size[1], 0)))


def _plan(run: Array, back: float) -> Array:
    return outline.hull(np.vstack([run, np.c_[(back, back), run[[0, -1], 1]]]), 0.05)


def _runs(points: Array) -> list[Array]:
    """The walls' front as seen from the east, between its notches, gaps and steps."""
    if len(points) < 50:
        return []
    steps = np.unique((points[:, 1] // STEP_M), return_inverse=True)[1]
    order = np.lexsort((points[:, 0], steps))
    front = points[order[np.cumsum(np.bincount(steps)) - 1], :2]
    breaks = np.flatnonzero(np.hypot(*np.diff(front, axis=0).T) > NARROWEST_M / 2)
    runs = [
        stretch[first : last + 1]
        for stretch in np.split(front, breaks + 1)
        for first, last in pairwise([0, *_notches(stretch[:, 0]), len(stretch) - 1])
    ]
    return [
        run for run in runs if np.ptp(run[run[:, 0] >= outline.middle(run)[0], 1]) > NARROWEST_M
    ]


def _notches(depths: Array) -> list[int]:
    """The places of the troughs that lie `NOTCH_M` below the crests on both sides."""
    found: list[int] = []
    crest, trough = depths[0], 0
    for index, depth in enumerate(depths):
        if crest - depths[trough] > NOTCH_M and depth - depths[trough] > NOTCH_M:
            found.append(trough)
            crest, trough = depth, index
        elif depth > crest:
            crest, trough = depth, index
        elif depth < depths[trough]:
            trough = index
    return found
