"""From a building's points to its cells: templates propose, and the walls decide."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from kupol.arrays import Array, softmax, turn
from kupol.errors import InputError
from kupol.geometry import outline
from kupol.model.cells import Layout
from kupol.model.cloud import Cloud
from kupol.model.hashes import Hashes, TemplateMatch
from kupol.model.vocabulary import STUMP_M
from kupol_matcher.construction import construction_posterior
from kupol_matcher.core import find_core
from kupol_matcher.crowns import find_crowns, is_stage, is_tier
from kupol_matcher.envelope import Envelope, envelope_of
from kupol_matcher.lobes import split_lobes
from kupol_matcher.pieces import crossed, cut_back
from kupol_matcher.review import review
from kupol_matcher.roles import name_cells
from kupol_matcher.scene import Scene
from kupol_matcher.scoring import Walls
from kupol_matcher.symmetry import SYMMETRIC, find_mirrors, mirrored
from kupol_matcher.templates import match_templates
from kupol_matcher.volumes import Volume, find_volumes

TEMPLATE_WEIGHT, TURN_WEIGHT = 0.3, 0.1
"""The powers of the templates' posteriors, of the construction and of the altar's side.

They see the same walls as the layout does, more coarsely.
"""

EAST_NATS = 1.5
"""How much an altar due east is favoured, where the scan has a CRS."""

RUINED_SHARE = 0.3
"""Where this much of the floor lies bare, a room with nothing over its middle has lost its roof."""

OPEN_SHARE = 0.08
"""A building is mirrored onto itself when this much of its footprint lies open."""


def lay_out(cloud: Cloud, hashes: Hashes) -> Layout:
    match = match_templates(cloud, hashes)
    aligned = cloud.turned(-hashes.axis_deg)
    seen = envelope = envelope_of(aligned)
    mirrors = find_mirrors(envelope)
    best = max(mirrors, key=lambda mirror: mirror.agreement + 0.05 * mirror.axis)
    if seen.closed and seen.open_share > OPEN_SHARE and best.agreement > SYMMETRIC:
        aligned = mirrored(aligned, envelope, best)
        envelope = envelope_of(aligned)

    walls = Walls.of(aligned, envelope)
    volumes = review(walls, find_volumes(walls))
    crowns = tuple(find_crowns(aligned, walls, volumes))
    bodies = tuple(v for v in volumes if _is_body(v) and not is_stage(v, crowns))
    bodies = bodies or _whole(cloud, envelope)
    lost_share = _lost_share(aligned, seen)
    broken = partial(_broken, envelope, 0.0, lost_share > RUINED_SHARE)
    bodies = tuple(replace(body, broken=broken(body)) for body in bodies)
    scene = Scene(bodies, crowns, envelope.grid.centers(envelope.footprint))
    core = find_core(scene, mirrors, _altar_priors(cloud, hashes, match))

    back = -90.0 * core.quarter
    scene = scene.turned(back)
    heights = np.c_[scene.footprint, envelope.filled[envelope.footprint]]
    pieces = cut_back(core.main, scene.bodies, heights)
    pieces = split_lobes(core.main, pieces, turn(walls.points, back))
    main, transept = core.main, np.zeros((0, 2))
    broken = partial(_broken, envelope, -back, lost_share > RUINED_SHARE)
    if not broken(main) or main.top > 0.7 * main.size.min():
        main, transept, pieces = crossed(main, pieces, 2.5 if broken(main) else 1.1)
    cells = name_cells(main, transept, pieces, scene, broken)
    mirror = mirrors[1 - core.quarter % 2]
    mirror_y = float(turn(np.eye(2)[mirror.axis] * mirror.at, back)[1])
    return Layout(
        altar_deg=(hashes.axis_deg - back) % 360,
        altar_probability=core.altar_probability,
        constructions=construction_posterior(cells, match.constructions, TEMPLATE_WEIGHT),
        cells=tuple(cells),
        match=match,
        mirror_y=mirror_y if mirror.agreement > SYMMETRIC else None,
        lost_share=lost_share,
        enclosed=seen.closed,
        place_probability=core.place_probability,
    )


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


def _altar_priors(cloud: Cloud, hashes: Hashes, match: TemplateMatch) -> Array:
    east = np.cos(np.radians(hashes.axis_deg + 90 * np.arange(4))) * (cloud.crs is not None)
    return softmax(TURN_WEIGHT * np.log(match.turns + 0.02) + EAST_NATS * east)


def _broken(envelope: Envelope, degrees: float, ruined: bool, body: Volume) -> bool:
    """Whether it lies open: its roof is lost, or was not seen."""
    corners = turn(body.corners, degrees)
    middle = envelope.top[envelope.grid.inside(corners, -0.35 * body.size.min())]
    if ruined and len(middle) and np.mean(middle > 0.5 * body.top) < 0.3:
        return True
    return body.top < STUMP_M or envelope.roofed_share(corners) < 0.4


def _lost_share(cloud: Cloud, envelope: Envelope) -> float:
    """The share of the inside where the ground was seen with nothing above it."""
    grid = envelope.grid
    inside = grid.shrunk(envelope.footprint, 1.0)
    floor = np.zeros(grid.shape, bool)
    floor[grid.index(cloud.ground)] = True
    if not inside.any():
        return 0.0
    return float((grid.grown(floor & inside, 1.5) & (envelope.top < STUMP_M))[inside].mean())
