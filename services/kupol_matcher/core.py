"""Which volume is the main space, and at which end the altar lies."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from kupol.arrays import Array, softmax, turn
from kupol.geometry import outline
from kupol_matcher.crowns import Crown
from kupol_matcher.symmetry import Mirror
from kupol_matcher.volumes import Volume

LONG = 1.5
"""A volume this many times longer than wide is a main space and a refectory under one eave."""

APSE_NATS = 3.0
"""How strongly a rounded end speaks for the altar."""


@dataclass(frozen=True, eq=False)
class Scene:
    """A building's volumes, axes and footprint cells, in one frame."""

    bodies: tuple[Volume, ...]
    crowns: tuple[Crown, ...]
    footprint: Array

    def turned(self, degrees: float) -> Scene:
        return Scene(
            tuple(replace(body, corners=turn(body.corners, degrees)) for body in self.bodies),
            tuple(
                replace(c, center=turn(c.center, degrees), corners=turn(c.corners, degrees))
                for c in self.crowns
            ),
            turn(self.footprint, degrees),
        )

    def crowns_on(self, body: Volume) -> list[Crown]:
        """The axes that stand on this body, and not on a much narrower one above it."""
        above = [
            other
            for other in self.bodies
            if other.top > body.top and other.size.min() < 0.75 * body.size.min()
        ]
        return [
            crown
            for crown in self.crowns
            if holds(body, crown.center) and not any(holds(o, crown.center) for o in above)
        ]


@dataclass(frozen=True, eq=False)
class Core:
    """The main space, in the scene turned back by `quarter` right angles to face the altar."""

    quarter: int
    probability: float
    main: Volume


def holds(body: Volume, xy: Array, margin: float = 0.0) -> bool:
    return bool(outline.beyond(body.corners, xy[None])[0] < margin)


def find_core(scene: Scene, mirrors: Sequence[Mirror], priors: Array) -> Core:
    """Weigh every large volume as the main space, with the altar on each of its four sides."""
    widest = max(body.size.min() for body in scene.bodies)
    mains, logs = [], np.full((4, len(scene.bodies)), -1e3)
    for quarter in range(4):
        turned = scene.turned(-90 * quarter)
        mirror = mirrors[1 - quarter % 2]
        axis = float(turn(np.eye(2)[mirror.axis] * mirror.at, -90 * quarter)[1])
        large = [body.size.min() > 0.35 * widest for body in turned.bodies]
        mains.append(
            [
                _square_off(turned, b) if big else b
                for b, big in zip(turned.bodies, large, strict=True)
            ]
        )
        for index, main in enumerate(mains[-1]):
            if large[index]:
                off_axis = min(abs(main.center[1] - axis), 4.0) * mirror.agreement
                logs[quarter, index] = (
                    _as_main(turned, main)
                    + _as_altar(turned, main)
                    + 5 * mirror.agreement
                    - 0.5 * off_axis
                    + np.log(priors[quarter])
                )
    quarter, index = (int(at) for at in np.unravel_index(logs.argmax(), logs.shape))
    return Core(quarter, float(softmax(logs)[quarter].sum()), mains[quarter][index])


def _square_off(scene: Scene, body: Volume) -> Volume:
    """Of a long volume, the square under its largest drum, or else at its altar end."""
    body = _without_apse(body)
    (length, width), low, high = body.size, body.corners.min(0), body.corners.max(0)
    crowns = [c for c in scene.crowns_on(body) if abs(c.center[1] - body.center[1]) < width / 5]
    alone = np.ptp(scene.footprint[:, 0]) < length + 3
    central = bool(crowns) and abs(crowns[0].center[0] - body.center[0]) < 0.08 * length
    crossed = _crossing(scene, body) < high[0] and length > 1.25 * width
    trailed = low[0] - scene.footprint[:, 0].min() > width
    if length < (LONG + 0.5 * (alone or central) - 0.25 * trailed) * width and not crossed:
        return body
    x = crowns[0].center[0] if crowns else _crossing(scene, body)
    x = float(np.clip(x, low[0] + width / 2, high[0] - width / 2))
    ends = np.array([x - width / 2, x + width / 2])
    ends = np.where(np.abs(ends - (low[0], high[0])) < 1.5, (low[0], high[0]), ends)
    corners = outline.clipped(body.corners, np.r_[ends[0], low[1]], np.r_[ends[1], high[1]])
    return replace(body, corners=corners)


def _crossing(scene: Scene, body: Volume) -> float:
    """Where a stage or a pair of arms as wide as a long body stands on it; else its altar end."""
    for other in scene.bodies:
        (length, width), offset = other.size, abs(other.center[1] - body.center[1])
        square = 0.8 * body.size[1] < length < 1.2 * body.size[1] and width > 0.8 * body.size[1]
        if (
            other is not body
            and square
            and other.boxy
            and offset < 1.5
            and holds(body, other.center)
        ):
            return float(other.center[0])
    for other in scene.bodies:
        stage = not other.grounded and other.top > body.top and holds(body, other.center)
        if stage and other.size[1] > 0.7 * body.size[1]:
            return float(other.corners[:, 0].min() + body.size[1] / 2)
    return float(body.corners[:, 0].max())


def _without_apse(body: Volume) -> Volume:
    """A long plan that is rounded at the altar end alone, without that end."""
    low, high = body.corners.min(0), body.corners.max(0)
    if not is_rounded(body.corners, low[0]) or body.size[0] < 1.2 * body.size[1]:
        return body
    full = body.corners[np.abs(body.corners[:, 1] - body.center[1]) > body.size[1] / 2 - 0.3, 0]
    if not len(full) or high[0] - full.max() < full.min() - low[0] + 0.1 * body.size[1]:
        return body
    high[0] = full.max() + (full.min() - low[0]) * (body.size[0] < 1.7 * body.size[1])
    return replace(body, corners=outline.clipped(body.corners, low, high))


def _as_main(scene: Scene, main: Volume) -> float:
    """The main space is the largest, tallest and squarest volume, and carries the widest drum."""
    length, width = main.size
    crowns = [c for c in scene.crowns_on(main) if abs(c.center[1] - main.center[1]) < width / 3]
    widest = max((crown.radius for crown in scene.crowns), default=1.0)
    crowned = 1.0 + crowns[0].radius / widest if crowns else 0.0
    across = max(0.0, np.log(width / length) - 0.2)
    walled = 1.5 * np.log(np.clip(main.walled, 0.25, 0.6))
    # A tall upper storey is a main space within its galleries; a low one is only a base.
    under = [
        b.top for b in scene.bodies if b.top < main.top and b.grounded and holds(b, main.center)
    ]
    standing = 0.5 if main.grounded else 1.5 if main.top > 1.55 * max(under, default=0.0) else -3.0
    bulk = 3.0 * np.log(min(length, width)) + 1.5 * np.log(max(main.top, 5.0))
    return float(bulk + crowned - 2.0 * across + standing + walled)


def _as_altar(scene: Scene, main: Volume) -> float:
    """The altar end is short, low and rounded; the entrance end is longer, and has the tower."""
    width, (x, y) = main.size.min(), main.center
    strip = scene.footprint[np.abs(scene.footprint[:, 1] - y) < 0.3 * main.size[1], 0]
    face = main.corners[:, 0].max()
    front, back = strip.max(initial=face), strip.min(initial=main.corners[:, 0].min())
    east, west = (front - face) / width, (main.corners[:, 0].min() - back) / width
    tower = any(
        crown.center[0] > face and abs(crown.center[1] - y) < 2 and crown.top > 1.4 * main.top
        for crown in scene.crowns
    )
    apse = any(
        body.grounded
        and body.corners[:, 0].max() > max(face + 0.5, front - 1.5)
        and abs(body.center[1] - y) < 0.2 * width
        and not body.porous
        and is_rounded(body.corners, max(face, x))
        for body in scene.bodies
    )
    lengths = 0.8 * np.clip(west - east, -1.5, 1.5) - 4.0 * max(0.0, east - 0.8)
    return float(APSE_NATS * apse - 3.0 * tower + lengths + 0.5 * (east > 0.05))


def is_rounded(corners: Array, behind: float) -> bool:
    """Whether the end of a plan that points to +x, in front of x = `behind`, has no corners."""
    low, high = corners.min(0), corners.max(0)
    start = max(behind, high[0] - (high[1] - low[1]) / 2)
    end = outline.clipped(corners, np.r_[start, low[1]], high)
    return len(end) > 0 and outline.fullness(end) < 0.92
