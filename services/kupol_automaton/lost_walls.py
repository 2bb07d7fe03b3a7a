"""Raises broken walls to their eaves, and puts back the volumes of which nothing stands."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kupol.geometry import outline
from kupol.model.naming import in_words, roof_id
from kupol.model.parts import Part
from kupol.model.vocabulary import STUMP_M
from kupol_automaton.draft import Draft, borrowed
from kupol_automaton.sizes import Prior, Size
from kupol_automaton.sketch import Piece, Sketch, upright

COURSES = 0.07
"""The share of its height that a ragged wall loses, on average, if it loses only its top."""

LEVEL_SHARE, LEVEL_NATS = 0.22, 14.0
"""A wall that falls breaks unevenly, and keeps level for a tenth of its length by chance. One that
is level for twice that is as likely as not to end near its eave, and for a half nearly sure to."""

SHORT_M = 30.0
"""Over this length, a wall's own top says as much of its fate as the rest of the ruin does."""

FEW, RAGGED = 0.004, 0.25
"""So many level tops are far below the eave, and so many ragged ones are near it."""

BUTTRESS = (0.9, 0.15)
"""A buttress's height over its wall's. A model estimate."""

CARRIED = 0.25
"""What covers this share of some walls' plan could not stand if they had fallen."""


def restore_walls(sketch: Sketch) -> None:
    """Find every volume's eave, the main space's and the middle apse's first."""
    draft = sketch.draft
    for walls in sorted(draft.walled(), key=lambda one: one.id not in ("main_space", "apse")):
        walls, sketch.topic = sketch.parts[walls.id], topic_of(draft, walls)
        if roof_id(walls.id) not in draft.cells:
            sketch.eaves[walls.id] = _buttress(sketch, walls)
        elif draft.roof_of(walls) or not walls.broken or carries_stage(draft, walls):
            sketch.parts[walls.id] = replace(walls, broken=False)
            sketch.eaves[walls.id] = Size(walls.top)
            if walls.id in ("main_space", "narthex") or walls.kind == "apse":
                sketch.sizes.expect(walls.top, *_usual_eave(sketch, walls)[:2])
        else:
            sketch.eaves[walls.id] = _as_twin(sketch, walls) or _raised(sketch, walls)


def topic_of(draft: Draft, walls: Part) -> str:
    if walls.kind in ("base", "bell_tower"):
        return "main_space" if walls.kind == "base" else walls.kind
    return draft.cells[walls.id].twins or walls.id if walls.id in draft.cells else walls.id


def carries_stage(draft: Draft, walls: Part) -> bool:
    """Whether something stands on most of these walls, which shows that they are whole."""

    def carried(other: Part) -> bool:
        plan, own = walls.lofts[0].plan(), other.lofts[0].plan()
        return (
            other.top > walls.top + 1
            and other.points > 0
            and (other.kind in ("bell_tower", "base", "main_space") or len(other.profile) > 0)
            and outline.signed_side_distance(plan, own).max() < 1 / 2
            and outline.area(own) > CARRIED * outline.area(plan)
        )

    return draft.once(("carries", walls.id), lambda: any(map(carried, draft.parts.values())))


def break_odds(level: float, vaulted: bool) -> Prior:
    """For a top that is level along this share: the chance that little is gone, and how little.

    Walls that still carry a vault or a piece of roof have kept their height.
    """
    if vaulted:
        return 1 - FEW**2, COURSES / 6
    top_only = 1 / (1 + np.exp(LEVEL_NATS * (LEVEL_SHARE - level)))
    return float(np.clip(top_only, RAGGED, 1 - FEW)), COURSES * max(1 - 4 / 3 * level, 1 / 6)


def _broken_tops(draft: Draft) -> dict[str, tuple[float, float]]:
    """Each volume's top, and how level it is.

    A short wall may be level by chance, and is taken to have fared as the others did.
    """
    tops = {
        walls.id: draft.remains.wall_top(
            walls, (o for o in draft.walled() if o.top > walls.top + 1)
        )
        for walls in draft.walled()
    }
    broken = [top for name, top in tops.items() if draft.parts[name].broken]
    usual = sum(top.level * top.length for top in broken) / (sum(top.length for top in broken) or 1)
    return {
        name: (top.height, (top.level * top.length + usual * SHORT_M) / (top.length + SHORT_M))
        for name, top in tops.items()
    }


def _raised(sketch: Sketch, walls: Part) -> Size:
    draft = sketch.draft
    tops = draft.once("tops", lambda: _broken_tops(draft))
    top, level = tops[walls.id]
    under, prior, source = _usual_eave(sketch, walls)
    eave = sketch.size(walls.id, "eave_height_m", under, prior, twins=draft.cells[walls.id].twins)
    if walls.id in ("apse", "narthex"):
        sketch.sizes.expect(eave, 1, sketch.ratio("low_eave_m"))
    covered = draft.vaulted(walls) or draft.roofed_share(walls) > CARRIED
    odds = break_odds(level, covered and top > STUMP_M)
    sketch.stump(walls.id, "eave_height_m", eave, top, odds)
    evidence = f"Its walls stand up to {top:.1f} m and end in a break; the eave {source}."
    if not eave.shares:
        evidence = "Its plan is fitted to what stands; the eave was set by the expert."
    _raise(sketch, walls, eave, evidence)
    return eave


def _raise(sketch: Sketch, walls: Part, eave: Size, evidence: str) -> None:
    part = replace(walls, evidence=evidence, broken=True)
    sketch.add(Piece(part, upright(walls.bottom, eave), {"eave_height_m": eave}, stands=True))


def _usual_eave(sketch: Sketch, walls: Part) -> tuple[Size | float, Prior, str]:
    """What its eave is in proportion to, that proportion, and the same in words."""
    if walls.kind == "main_space":
        source = "follows from its plan and the other parts"
        return sketch.draft.side, sketch.ratio("eave_to_side"), source
    main, source = sketch.eaves["main_space"], "follows from that of the main space, by the canon"
    if walls.kind == "bell_tower":
        width = float(walls.box.size[:2].mean())
        return width, sketch.ratio("tower_eave_to_width"), "follows from a tower's usual height"
    if walls.kind == "apse" and walls.id != "apse" and "apse" in sketch.eaves:
        source = "follows from that of the middle apse"
        return sketch.eaves["apse"], sketch.ratio("side_apse_eave_to_apse"), source
    if walls.kind == "base":
        return main, sketch.ratio("step_eave_to_main"), source
    if walls.kind == "portal" and (bay := sketch.draft.bay) is not None:
        source = "follows from the bay between the piers, by the canon"
        return float(outline.extent(bay).max()), sketch.ratio("portal_to_zakomara"), source
    if walls.kind == "portal":
        return main, sketch.ratio("portal_eave_to_main"), source
    low = walls.kind == "narthex" or walls.id.startswith("west")
    return main, sketch.ratio(f"{'narthex' if low else 'apse'}_eave_to_main"), source


def _buttress(sketch: Sketch, pier: Part) -> Size:
    """A buttress rises with the wall that it leans on, if that is broken and it is as high."""
    host = sketch.draft.parts.get(pier.parent, sketch.draft.main)
    leans = outline.signed_side_distance(host.lofts[0].plan(), pier.lofts[0].plan()).min() < 0.1
    level = pier.top < STUMP_M or pier.top > host.top - STUMP_M
    if not (host.id in sketch.pieces and leans and level and pier.bottom <= 0):
        sketch.parts[pier.id] = replace(pier, broken=False)
        return Size(pier.top)
    eave = sketch.size(pier.id, "eave_height_m", sketch.eaves[host.id], BUTTRESS)
    sketch.sizes.at_least(eave, pier.top)
    evidence = f"It ends in a break; its top follows that of the {in_words(host.id)}."
    _raise(sketch, pier, eave, evidence)
    return eave


def _as_twin(sketch: Sketch, walls: Part) -> Size | None:
    """Take the eave and the roof of the part that mirrors this one, if that has them."""
    draft = sketch.draft
    group = draft.cells[walls.id].twins
    for twin in draft.walled() if group else ():
        roof = draft.roof_of(twin)
        if draft.cells[twin.id].twins != group or roof is None or twin.top < walls.top - 1:
            continue
        if f"{walls.id}.eave_height_m" in draft.settings:
            return None
        eave = borrowed({"eave_height_m": twin.measures["eave_height_m"]})
        evidence = f"Its height is that of its mirror image, the {in_words(twin.id)}."
        part = replace(walls, measures=walls.measures | eave, evidence=evidence, broken=True)
        sketch.add(Piece(part, upright(walls.bottom, twin.top), {}, stands=True))
        if (name := roof_id(walls.id)) not in draft.settings:
            start, end = twin.lofts[0].center, walls.lofts[0].center
            sketch.copy(roof.id, name, walls.id, (Size(end[0] - start[0]), Size(end[1] + start[1])))
        return Size(twin.top)
    return None
