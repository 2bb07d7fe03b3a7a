"""Reads the walls: the one step of the layout that looks at the points."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from kupol.arrays import Array, turn
from kupol.errors import InputError
from kupol.geometry import outline
from kupol.geometry.field import Overhead
from kupol.model.cloud import Cloud
from kupol.model.vocabulary import STUMP_M
from kupol_matcher.crowns import find_crowns, is_stage, is_tier
from kupol_matcher.envelope import Envelope, envelope_of
from kupol_matcher.lobed import with_lobed_plan
from kupol_matcher.review import review
from kupol_matcher.scene import Scene
from kupol_matcher.scoring import Walls
from kupol_matcher.symmetry import Mirror, find_mirrors, mirrored, true_mirror
from kupol_matcher.volumes import Volume, find_volumes

OPEN_SHARE = 0.08
"""A building is mirrored onto itself when this much of its footprint lies open."""


@dataclass(frozen=True, eq=False)
class Remains:
    """What the walls show, in the frame of the building's axis, before anything is named."""

    scene: Scene
    walls: Walls
    mirrors: tuple[Mirror, Mirror]
    overhead: Overhead
    enclosed: bool


def read_walls(cloud: Cloud, overhead: Overhead, boxed: Array) -> Remains:
    """All three are in the frame of the building's axis."""
    seen = envelope = envelope_of(cloud, overhead)
    mirrors = find_mirrors(envelope)
    if seen.closed and seen.open_share > OPEN_SHARE and (best := true_mirror(mirrors)):
        cloud = mirrored(cloud, envelope, best)
        envelope = envelope_of(cloud, overhead, best.of)
    walls = Walls.of(cloud, envelope)
    volumes = review(walls, find_volumes(walls))
    crowns = tuple(find_crowns(cloud, walls, volumes))
    bodies = tuple(v for v in volumes if _is_body(v) and not is_stage(v, crowns))
    bodies = with_lobed_plan(bodies or _whole(cloud, envelope), walls.points, boxed)
    bodies = tuple(replace(body, broken=lies_open(envelope, 0, body)) for body in bodies)
    scene = Scene(bodies, crowns, envelope.grid.centers(envelope.footprint), boxed)
    return Remains(scene, walls, mirrors, overhead, seen.closed)


def _is_body(volume: Volume) -> bool:
    """Whether a volume is walled from the ground, or is a square stage on top of another."""
    stage = (
        volume.boxy
        and volume.size.min() > 2.4
        and volume.top - volume.foot > 1.2
        and volume.walled > 0.35
    )
    return not is_tier(volume) and (volume.grounded or stage)


def _whole(cloud: Cloud, envelope: Envelope) -> tuple[Volume]:
    """The footprint's bounds as one volume, for a scan with too few walls to go by."""
    cells = envelope.grid.centers(envelope.footprint)
    if outline.extent(cells).min() < 2:
        names = ", ".join(source.name for source in cloud.sources)
        raise InputError(f"{names}: no building found; what stands is under 2 m across")
    top = float(np.quantile(envelope.top[envelope.top > 0], 0.3))
    return (Volume(outline.between(cells.min(0), cells.max(0)), max(top, 1.0)),)


def lies_open(envelope: Envelope, degrees: float, body: Volume) -> bool:
    """Whether it lies open: its roof is lost, or was not seen."""
    return body.top < STUMP_M or envelope.roofed_share(turn(body.corners, degrees)) < 0.4
