"""Which volume is the main space, and at which end the altar lies."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from kupol.arrays import Array, softmax, turn
from kupol.geometry import outline
from kupol.model.cells import SAME_PLACE
from kupol_matcher.cues import WEIGHTS, cues_of
from kupol_matcher.inside import Inside
from kupol_matcher.scene import Scene, holds, is_rounded
from kupol_matcher.symmetry import Mirror
from kupol_matcher.volumes import Volume

LONG = 1.4
"""A volume this many times longer than wide may be a main space and more under one eave. A
cathedral with one more bay is a third longer, and is still one space."""

MOST_READINGS, WORTH_GROWING = 3, 0.1
"""A reading is grown if it is at least so probable, beside the best. So where the expert overrules
the scan, only the likeliest that is allowed is grown."""


@dataclass(frozen=True, eq=False)
class Core:
    """A main space, in the scene turned back by `quarter` right angles to face the altar.

    Its nats are its terms of the score. The probabilities are those of its altar's side and of its
    main space's place, over all readings.
    """

    quarter: int
    main: Volume
    cues: dict[str, float]
    inside_nats: float
    prior_nats: float = 0.0
    altar_probability: float = 1.0
    place_probability: float = 1.0

    @property
    def center(self) -> Array:
        """In the scene before it was turned."""
        return turn(self.main.center, 90 * self.quarter)

    def is_at(self, other: Core) -> bool:
        return bool(np.hypot(*(self.center - other.center)) < SAME_PLACE * self.main.size.min())


def rank_cores(cores: Sequence[Core], priors: Array, allowed: Array) -> list[Core]:
    """Those worth growing, best first. `priors` are of the altar on each of the four sides."""
    quarters = np.array([one.quarter for one in cores])
    nats = [
        sum(WEIGHTS[name] * cue for name, cue in one.cues.items()) - one.inside_nats
        for one in cores
    ]
    odds = softmax(nats + np.log(priors[quarters])) + 1e-300
    ranked: list[Core] = []
    for index in np.argsort(-odds * allowed, kind="stable")[: allowed.sum()]:
        core = cores[index]
        if len(ranked) == MOST_READINGS or (ranked and odds[index] < WORTH_GROWING * odds.max()):
            break
        there = np.array([core.is_at(other) for other in cores])
        # A church that looks alike from several sides would be grown only to be turned.
        if not any(core.is_at(other) and _alike(core, other) for other in ranked):
            core = replace(
                core,
                prior_nats=-float(np.log(odds[index])) - core.inside_nats,
                altar_probability=float(odds[quarters == core.quarter].sum()),
                place_probability=float(odds[there & allowed].sum() / odds[allowed].sum()),
            )
            ranked.append(core)
    return ranked


def _alike(one: Core, other: Core) -> bool:
    return bool(np.abs(np.sort(one.main.size) - np.sort(other.main.size)).max() < 1)


def cores_of(scene: Scene, mirrors: Sequence[Mirror], insides: Sequence[Inside]) -> Iterator[Core]:
    """Every large volume as the main space, with the altar on each of its four sides.

    `insides` are in the frames of those four sides.
    """
    widest = max(body.size.min() for body in scene.bodies)
    for quarter in range(4):
        turned, mirror = scene.turned(-90 * quarter), mirrors[1 - quarter % 2]
        axis = float(turn(np.eye(2)[mirror.axis] * mirror.at, -90 * quarter)[1])
        for body in turned.bodies:
            mains = [*_mains_in(turned, body, insides[quarter])]
            for main in mains if body.size.min() > 0.35 * widest else ():
                cues = cues_of(turned, main, body) | {
                    "symmetry": mirror.agreement,
                    "off_axis": min(abs(main.center[1] - axis), 4.0) * mirror.agreement,
                }
                yield Core(quarter, main, cues, insides[quarter].nats(main.corners))


def _mains_in(scene: Scene, body: Volume, inside: Inside) -> Iterator[Volume]:
    """The volume, and of a long one each square that a drum, arms or a template mark."""
    body = _without_apse(body)
    (length, width), low, high = body.size, body.corners.min(0), body.corners.max(0)
    if length < 2.2 * width:
        yield body
    tried: list[float] = []
    bays = [float(bay[:, 0].mean()) for bay in inside.bays if holds(body, bay.mean(0))]
    for mark in [*bays, *_marks(scene, body)] if length > LONG * width else ():
        x = float(np.clip(mark, low[0] + width / 2, high[0] - width / 2))
        if all(abs(x - other) > SAME_PLACE * width for other in tried):
            tried.append(x)
            ends = np.array([x - width / 2, x + width / 2])
            ends = np.where(np.abs(ends - (low[0], high[0])) < 1.5, (low[0], high[0]), ends)
            bounds = np.r_[ends[0], low[1]], np.r_[ends[1], high[1]]
            yield replace(body, corners=outline.clipped(body.corners, *bounds))


def _marks(scene: Scene, body: Volume) -> Iterator[float]:
    """Where along a long body its main space may lie, the most exact signs first."""
    width, y = body.size[1], body.center[1]
    others = [one for one in scene.bodies if one is not body and holds(body, one.center)]
    for other in others:
        square = 0.8 * width < other.size[0] < 1.2 * width and other.size[1] > 0.8 * width
        if square and other.boxy and abs(other.center[1] - y) < 1.5:
            yield float(other.center[0])
    yield from (c.center[0] for c in scene.crowns_on(body) if abs(c.center[1] - y) < width / 5)
    for other in others:
        if other.top > body.top + 1 and other.size[1] > 0.6 * width:
            yield float(other.corners[:, 0].min() + width / 2)
    yield float(body.corners[:, 0].max())
    yield float(outline.middle(scene.boxed)[0])
    flanking = (one for one in scene.bodies if abs(one.center[1] - y) > width / 2)
    yield from (float(one.center[0]) for one in flanking if one.size[0] > 2.5)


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
