"""From a building's points to its cells: templates propose, and the walls decide."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from kupol.arrays import Array, softmax, turn
from kupol.errors import InputError
from kupol.geometry.field import Overhead
from kupol.model import plans
from kupol.model.cells import Cell, Layout, Reading
from kupol.model.cloud import Cloud
from kupol.model.expert import altar_set, roles_set
from kupol.model.fabric import BARE, COVERS, OPEN, ROOFED, UNSEEN, Fabric
from kupol.model.hashes import Hashes, TemplateMatch
from kupol.model.naming import roof_id
from kupol.model.vocabulary import WALLED_KINDS
from kupol_matcher.apses import behind_apses, take_apses
from kupol_matcher.clip_volumes import crossed, cut_back
from kupol_matcher.construction import construction_posterior
from kupol_matcher.core import Core, cores_of, rank_cores
from kupol_matcher.inside import Inside
from kupol_matcher.recasting import named_cell, recast
from kupol_matcher.remains import Remains, lies_open, read_walls
from kupol_matcher.roles import name_cells
from kupol_matcher.symmetry import SYMMETRIC
from kupol_matcher.templates import match_templates
from kupol_matcher.volumes import Volume, adds_walls

TEMPLATE_WEIGHT, TURN_WEIGHT = 0.3, 0.1
"""The powers of the templates' posteriors, of the construction and of the altar's side.

They see the same walls as the layout does, more coarsely.
"""

EAST_NATS = 1.5
"""How much an altar due east is favoured, where the scan has a CRS."""

LOST_SHARE, VAULTED_SHARE = 0.25, 0.6
"""A volume has lost its roof if the scan shows that over the first share of its plan. It has kept
its vault if bare masonry covers the second."""


class Weighing(NamedTuple):
    """All that no setting changes. `priors` are of the altar on each side."""

    match: TemplateMatch
    remains: Remains
    cores: list[Core]
    priors: Array


def lay_out(
    cloud: Cloud, fabric: Fabric, hashes: Hashes, settings: Mapping[str, str] | None = None
) -> Layout:
    return choose_readings(weigh_cores(cloud, fabric, hashes), settings or {})


def choose_readings(weighing: Weighing, settings: Mapping[str, str]) -> Layout:
    """The likeliest that the expert's word allows."""
    match, remains, cores, priors = weighing
    axis_deg = remains.overhead.turned_deg
    allowed = np.ones(len(cores), bool)
    if (azimuth := altar_set(settings)) is not None:
        allowed &= [one.quarter == round((90 - azimuth - axis_deg) / 90) % 4 for one in cores]
    ranked = rank_cores(cores, priors, allowed)
    readings = _distinct([_reading(remains, core, match) for core in ranked])
    if roles := roles_set(settings):
        readings = [_with_roles(remains, readings[0], roles, cores, priors, allowed, match)]
    return Layout(
        **vars(readings[0]),
        match=match,
        lost_share=remains.overhead.lost_share,
        enclosed=remains.enclosed,
        others=tuple(readings[1:]),
    )


def weigh_cores(cloud: Cloud, fabric: Fabric, hashes: Hashes) -> Weighing:
    """Match the templates, read the walls, and find every main space that they allow."""
    match = match_templates(cloud, hashes)
    overhead, boxed = Overhead(fabric.cover, hashes.axis_deg), _boxed(match, hashes.axis_deg)
    remains = read_walls(cloud.turned(-hashes.axis_deg), overhead, boxed)
    insides = [Inside.of(fabric, hashes.axis_deg + 90 * quarter) for quarter in range(4)]
    cores = list(cores_of(remains.scene, remains.mirrors, insides))
    return Weighing(match, remains, cores, _altar_priors(cloud, hashes, match))


def _boxed(match: TemplateMatch, axis_deg: float) -> Array:
    """The corners of the best template's main space, in the frame of the building's axis."""
    box = match.boxes["main_space"]
    return turn(turn(plans.rectangle(*box.size[:2]), box.yaw_deg) + box.center[:2], -axis_deg)


def _reading(remains: Remains, core: Core, match: TemplateMatch) -> Reading:
    back, envelope = -90.0 * core.quarter, remains.walls.envelope
    scene, altar_deg = remains.scene.turned(back), remains.overhead.turned_deg - back
    heights = np.c_[scene.footprint, envelope.filled[envelope.footprint]]
    walls = turn(remains.walls.points, back)
    main, transept = behind_apses(core.main, walls), np.zeros((0, 2))
    pieces = cut_back(main, scene.bodies, heights, partial(adds_walls, remains.walls, -back))
    broken = partial(lies_open, envelope, -back)
    if not broken(main) or main.top > 0.7 * main.size.min():
        main, transept, pieces = crossed(main, pieces, 2.5 if broken(main) else 1.1)
    apses, pieces = take_apses(main, pieces, walls)
    cells = name_cells(main, transept, apses, pieces, scene, broken)
    mirror = remains.mirrors[1 - core.quarter % 2]
    mirror_y = float(turn(np.eye(2)[mirror.axis] * mirror.at, back)[1])
    return Reading(
        altar_deg=altar_deg % 360,
        altar_probability=core.altar_probability,
        constructions=construction_posterior(cells, match.constructions, TEMPLATE_WEIGHT),
        cells=_covered(cells, replace(remains.overhead, turned_deg=altar_deg)),
        mirror_y=mirror_y if mirror.agreement > SYMMETRIC else None,
        place_probability=core.place_probability,
        prior_nats=core.prior_nats,
        inside_nats=core.inside_nats,
    )


def _distinct(readings: Sequence[Reading]) -> list[Reading]:
    """Two cores may come to one main space, as the two bars of a cross do. Their odds add up."""
    kept: list[Reading] = []
    for one in readings:
        for index, other in enumerate(kept):
            mine, theirs = one.cells[0].box, other.cells[0].box
            apart = np.abs(np.r_[mine.center - theirs.center, mine.size - theirs.size]).max()
            if one.altar_deg == other.altar_deg and apart < 1:
                more = -one.prior_nats - one.inside_nats + other.inside_nats
                kept[index] = replace(other, prior_nats=-np.logaddexp(-other.prior_nats, more))
                break
        else:
            kept.append(one)
    return kept


def _with_roles(
    remains: Remains,
    usual: Reading,
    roles: Mapping[str, str],
    cores: Sequence[Core],
    priors: Array,
    allowed: Array,
    match: TemplateMatch,
) -> Reading:
    """`roles` name the volumes as the usual reading does. They may move the main space."""
    said = [(named_cell(usual.cells, name, role), role) for name, role in roles.items()]
    turned = usual.altar_deg - remains.overhead.turned_deg
    cores, reading = list(cores), usual
    for cell, role in said:
        corners = turn(cell.outline, turned)
        if role == "main_space":
            own = Volume(corners, cell.box.top, broken=cell.broken)
            gaps = [
                np.abs(
                    np.r_[one.center - own.center, np.sort(one.main.size) - np.sort(own.size)]
                ).max()
                for one in cores
            ]
            # Whichever way the cores at that place face, they take the volume's own plan.
            nearest = (
                np.array(gaps) <= min(g for g, ok in zip(gaps, allowed, strict=True) if ok) + 1
            )
            core = rank_cores(cores, priors, allowed & nearest)[0]
            main = replace(own, corners=turn(corners, -90 * core.quarter))
            reading = _reading(remains, replace(core, main=main, place_probability=1.0), match)
    if roles.get("main_space", "main_space") != "main_space" and reading is usual:
        raise InputError("--set main_space.role: say too which volume has the role main_space")
    others = [
        (turn(cell.box.center[:2], usual.altar_deg - reading.altar_deg), cell.box.top, role)
        for cell, role in said
        if role != "main_space"
    ]
    cells = recast(reading.cells, others)
    constructions = construction_posterior(cells, match.constructions, TEMPLATE_WEIGHT)
    return replace(reading, cells=cells, constructions=constructions)


def _altar_priors(cloud: Cloud, hashes: Hashes, match: TemplateMatch) -> Array:
    east = np.cos(np.radians(hashes.axis_deg + 90 * np.arange(4))) * (cloud.crs is not None)
    return softmax(TURN_WEIGHT * np.log(match.turns + 0.02) + EAST_NATS * east)


def _covered(cells: Sequence[Cell], overhead: Overhead) -> tuple[Cell, ...]:
    """Each volume and its roof, with what most of its plan shows to the sky."""
    covers = {}
    for cell in cells:
        if cell.kind in WALLED_KINDS:
            shares = overhead.shares(cell.outline, -min(1.5, 0.3 * cell.box.size[:2].min()))
            lost = shares[BARE] + shares[OPEN] > LOST_SHARE
            state = BARE if shares[BARE] > VAULTED_SHARE else OPEN
            state = state if lost else max((UNSEEN, ROOFED), key=shares.item)
            covers[cell.id] = covers[roof_id(cell.id)] = COVERS[state]
    return tuple(replace(cell, cover=covers.get(cell.id, "")) for cell in cells)
