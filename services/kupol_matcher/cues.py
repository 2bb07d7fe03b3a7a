"""The signs that a volume is the main space and that the altar lies to +x, and their weights."""

from __future__ import annotations

import json
from importlib.resources import files

import numpy as np
import shapely

from kupol.arrays import turn
from kupol.canon.proportions import ZHOLTOVSKY
from kupol.geometry import outline
from kupol_matcher.scene import ROUNDED, Scene, cut_away, holds, is_rounded
from kupol_matcher.volumes import Volume

STATED = {
    # The main space is the widest and the tallest volume, and nearly square.
    "width": 6,
    "height": 2,
    "long": -2,
    "slender": -1,
    "overtopped": -1,
    "dwarfed": -2,
    "walled": 2,
    # A square cut from a long volume needs a reason: more building beyond it, or a taller wall.
    # A sound roof that runs on over the cut, with no drum on it, speaks against it.
    "cut": -1,
    "cut_alone": -3,
    "backed": 2,
    "cut_roof": -3,
    # A tall upper storey is a main space within galleries. A low one is a step under a drum.
    "storey": 3,
    "step": -4,
    # It carries the widest drum on its middle, and has wings on its flanks.
    "crowned": 1,
    "drum": 1,
    "drum_aside": -3,
    "flanked": 1,
    "crossed": 3,
    "boxed": 1,
    # The altar end is rounded and short. The other has the tower and the porch.
    "apse": 3,
    "apses": 2,
    "ends": 3,
    "chancel": 1,
    "blind_east": -2,
    "round_west": -2,
    "tower_east": -3,
    "longer_west": 2,
    "long_east": -1,
    "porch_east": -1,
    # A church is symmetric about its altar's axis, longer along it, and has the main space on it.
    "symmetry": 8,
    "lengthwise": 2,
    "off_axis": -1,
}
"""Nats for one unit of each cue, as reasoned: 1 for a hint, and 3 for a sign that seldom fails."""

WEIGHTS: dict[str, float] = json.loads(files(__package__).joinpath("weights.json").read_bytes())
"""The same, as `make fit` moves them."""

LOWEST = 0.6
"""The least usual height of a main space, in widths."""


def cues_of(scene: Scene, main: Volume, body: Volume) -> dict[str, float]:
    """`main` is all of `body`, or a square cut from it."""
    cues = _bulk(scene, main, body) | _carried(scene, main) | _ends(scene, main)
    own, boxed = shapely.Polygon(main.corners), shapely.Polygon(scene.boxed)
    cues["boxed"] = own.intersection(boxed).area / own.union(boxed).area
    cues["lengthwise"] = np.log(np.divide(*outline.extent(scene.footprint)))
    return {name: float(value) for name, value in cues.items()}


def _bulk(scene: Scene, main: Volume, body: Volume) -> dict[str, float]:
    """The main space is the largest, tallest and squarest volume."""
    (length, width), side = main.size, main.size.min()
    # Broken walls were at least as high as they are, and seldom lower than usual.
    height = max(main.top, 5.0, LOWEST * side * main.broken)
    under = [
        b.top for b in scene.bodies if b.top < main.top and b.grounded and holds(b, main.center)
    ]
    # A tall upper storey is a main space within its galleries; a low one is only a base.
    storey = main.top > 1.55 * max(under, default=0.0)
    # In a ruin its walls show right down to the floor of the gallery.
    ringed = any(_runs_round(b, main) for b in scene.bodies if b.top < main.top)
    rivals = [
        b.top for b in scene.bodies if b.size.min() > 0.7 * side and not holds(b, main.center)
    ]
    cut = body.size[0] > length + 1
    risen = [b for b in scene.bodies if b.top > body.top + 1 and holds(main, b.center)]

    def dwarfs(other: Volume) -> bool:
        larger = other.top > main.top + 1 and other.size.min() > side + 1
        return larger and not holds(other, main.center)

    return {
        "width": np.log(side),
        "height": np.log(height),
        "long": max(0.0, np.log(length / width * ZHOLTOVSKY)),
        "cut": cut,
        "cut_alone": cut and np.ptp(scene.footprint[:, 0]) < body.size[0] + 3,
        "cut_roof": cut and not body.broken and not scene.crowns_on(main) and not risen,
        "dwarfed": not main.broken and any(map(dwarfs, scene.bodies)),
        "backed": cut
        and any(abs(b.corners[:, 0].min() - main.corners[:, 0].min()) < 1 for b in risen),
        "slender": max(0.0, np.log(main.top / side) - 0.3),
        "walled": np.log(np.clip(main.walled, 0.25, 0.6)),
        "storey": (ringed or not main.grounded) and storey,
        "step": not main.grounded and not storey,
        "overtopped": np.clip(np.log(max([1.0, *rivals]) / main.top), 0.0, 1.0),
    }


def _runs_round(gallery: Volume, main: Volume) -> bool:
    """A tower within a refectory is narrower than this."""
    own = shapely.Polygon(main.corners)
    within = own.difference(shapely.Polygon(gallery.corners)).area < own.area / 5
    return bool(within and 0.6 < main.size.min() / gallery.size.min() < 0.85)


def _carried(scene: Scene, main: Volume) -> dict[str, float]:
    """It carries the widest drum, and arms, chapels or porches are centred on its flanks."""
    side, (x, y) = main.size.min(), main.center
    crowns = [c for c in scene.crowns_on(main) if abs(c.center[1] - y) < main.size[1] / 3]
    widest = max((crown.radius for crown in scene.crowns), default=1.0)
    abreast = [b for b in scene.bodies if abs(b.center[0] - x) < 0.12 * side and b.size[0] > 2.5]
    reaches = [
        [b for b in abreast if (way * (b.corners[:, 1] - y)).max() > main.size[1] / 2 + 1]
        for way in (-1, 1)
    ]
    arms = [any(0.8 < b.size[0] / main.size[1] < 1.25 for b in own) for own in reaches]
    return {
        "crowned": bool(crowns),
        "drum": crowns[0].radius / widest if crowns else 0.0,
        "drum_aside": min(np.hypot(*(crowns[0].center - main.center)) / side, 0.5) if crowns else 0,
        "flanked": sum(map(bool, reaches)) / 2,
        "crossed": all(arms),
    }


def _ends(scene: Scene, main: Volume) -> dict[str, float]:
    """The altar end is short, low and rounded; the entrance end is longer, and has the tower."""
    width, (x, y) = main.size.min(), main.center
    strip = scene.footprint[np.abs(scene.footprint[:, 1] - y) < 0.3 * main.size[1], 0]
    back, face = main.corners[:, 0].min(), main.corners[:, 0].max()
    first, last = strip.min(initial=back), strip.max(initial=face)
    east, west = (last - face) / width, (back - first) / width
    axial = [b for b in scene.bodies if b.grounded and abs(b.center[1] - y) < 0.2 * width]
    fronts = [b for b in axial if b.corners[:, 0].max() > max(face + 0.5, last - 2)]
    backs = [b for b in axial if b.corners[:, 0].min() < min(back - 0.5, first + 1.5)]
    lobes = [
        body
        for body in scene.bodies
        if body.grounded
        and body.center[0] > x + 0.3 * width
        and body.size.max() < 0.7 * width
        and is_rounded(body.corners, face)
    ]

    ahead, left, behind, right = (_rounded(scene, main, 90 * way) / width for way in range(4))

    def porch(body: Volume) -> bool:
        return body.boxy and (body.porous or body.size[1] < min(5.0, 0.45 * width))

    return {
        "apse": any(not b.porous and is_rounded(b.corners, max(face, x)) for b in fronts),
        "apses": len(lobes) > 1,
        "chancel": any(b.boxy and not porch(b) and b.top < main.top for b in fronts),
        "blind_east": last < face + 1,
        "ends": np.clip(ahead - behind - abs(left - right), -1, 1),
        "round_west": any(is_rounded(outline.hull(-b.corners), -back) for b in backs),
        "tower_east": any(
            crown.center[0] > face and abs(crown.center[1] - y) < 2 and crown.top > 1.4 * main.top
            for crown in scene.crowns
        ),
        "longer_west": np.clip(west - east, -1.5, 1.5),
        "long_east": np.clip(east - 0.8, 0.0, 2.0),
        "porch_east": any(map(porch, fronts)),
    }


def _rounded(scene: Scene, main: Volume, facing: float) -> float:
    """The width of all that ends without corners beyond one face of the main space."""
    face, total = turn(main.corners, -facing)[:, 0].max(), 0.0
    for body in (one for one in scene.bodies if one.grounded and not (one.boxy or one.porous)):
        corners = turn(body.corners, -facing)
        if corners[:, 0].max() > face + 1:
            front, back = (cut_away(way * corners, -np.inf) for way in (1, -1))
            total += np.clip((front - back) / ROUNDED, 0, 1) * np.ptp(corners[:, 1])
    return float(total)
