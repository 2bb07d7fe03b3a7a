"""Puts a roof on walls whose own was not seen."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import shapely

from kupol.geometry import outline
from kupol.geometry.roofing import bearing_lofts, roof_over, span_of, usual_rise
from kupol.model.loft import Loft
from kupol.model.naming import roof_id
from kupol.model.parts import Part
from kupol.model.roofs import Roof
from kupol.model.vocabulary import WALLED_KINDS, counted_as
from kupol_automaton.lost_walls import carries_stage
from kupol_automaton.sketch import DETAIL, FORM, Piece, Sketch, upright

RISE_SIGMA = 0.4
"""Of the logarithm of a roof's rise, given its form and span."""

USUAL_SPAN_M, FLATTER = 14.0, 0.5
"""A wider roof's pitch falls by this power of its span, since its rafters can be only so long."""

CROWN = 0.2
"""The share of a tent's or a dome-shaped roof's plan that is left flat under its drum."""

UNSUITED = 0.03
"""How much rarer a roof is on a plan that it does not suit."""

ACROSS = 0.15
"""How often a ridge runs the other way than is usual. A model estimate."""

OBLONG = 1.3
"""A longer plan carries no tent."""

BESIDE_M = 1.5
BOXY, WIDE = 0.9, 1.7
"""A plan that fills less of its bounds has cut corners. One that is wider than this many lengths
has its ridge along its host's wall."""

_CENTRED = ("hip", "tent", "domed", "tiered")


def add_roof(sketch: Sketch, walls: Part, twins: str = "") -> Piece:
    draft, name = sketch.draft, roof_id(walls.id)
    deck = walls.id == draft.deck.id
    ledge = carries_stage(draft, walls) or walls.id in sketch.storeys
    odds = sketch.priors.forms("west_portal_roof" if walls.kind == "portal" else name)
    # A hemisphere on a square church is itself the vault, and rises from a low roof.
    ledge |= deck and (walls.form, sketch.priors.given.get("dome")) == ("rectangle", "egg")
    suited = {"hip"} if ledge else set(_suited(walls) or odds)
    if walls.box.size[:2].max() > OBLONG * walls.box.size[:2].min():
        suited.discard("tent")
    floor = ledge / 2
    odds = {f: share + floor if f in suited else share * UNSUITED for f, share in odds.items()}
    key = roof_id(twins) if twins and name not in draft.settings else name
    form = sketch.choose(key, odds, FORM if deck else DETAIL)
    if deck:
        sketch.assume(main_roof=counted_as(form))
    across = False
    if form in ("gable", "barrel") and walls.form != "cross":
        ways = {"usual": 1 - ACROSS, "across": ACROSS}
        across = sketch.choose(f"{key} ridge", ways) == "across"
    lofts, rise = draft.once(
        ("roof", walls.id, walls.form, form, across),
        lambda: _unit_roof(sketch, walls, form, across),
    )
    eave, measures = sketch.eaves[walls.id], {}
    top = eave + 1
    if form != "flat":
        prior = (1 / 2 if ledge else 1, RISE_SIGMA)
        top = sketch.size(name, "rise_m", rise, prior, eave, key)
        measures["rise_m"] = top - eave
    evidence = "No roof was seen; this is the likeliest form for such a part."
    broken = sketch.part(walls.id).broken or draft.ruined
    part = Part(name, "roof", form, lofts, {}, walls.id, evidence=evidence, broken=broken)
    return sketch.add(
        Piece(replace(part, presence=walls.presence), upright(eave, top), measures, key)
    )


def _suited(walls: Part) -> tuple[str, ...]:
    if walls.kind == "apse" and walls.form != "rectangle":
        return ("conch", "hip")
    if walls.form in ("portico", "cross"):
        return ("gable",) if walls.form == "portico" else ("gable", "hip", "tent", "domed")
    boxy = outline.fullness(bearing_lofts(walls)[0].outline) > BOXY
    return () if boxy and (walls.form == "rectangle" or walls.kind == "narthex") else _CENTRED[:3]


def _unit_roof(
    sketch: Sketch, walls: Part, form: str, across: bool
) -> tuple[tuple[Loft, ...], float]:
    """The roof from a height of 0 to 1, and its usual rise."""
    corners = bearing_lofts(walls)[0].plan(-1)
    length, width = outline.extent(corners)
    roof, host = Roof(form, 0, 1), sketch.draft.parts.get(walls.parent)
    away = outline.middle(corners) - (host.lofts[0].center if host else corners[0])
    beside = host is not None and host.kind in WALLED_KINDS and walls.kind != "bell_tower"
    if beside and np.abs(away).max() > BESIDE_M:
        sideways = walls.kind != "apse" and abs(away[1]) > abs(away[0])
        facing = (90 if away[1] > 0 else 270) if sideways else (0 if away[0] > 0 else 180)
        run, span = (width, length) if sideways else (length, width)
        roof = replace(roof, facing_deg=facing, lean_to=form == "hip")
        roof = replace(roof, ridge=max(1 - span / 2 / run, 0) * (form in ("hip", "conch")))
        if span > WIDE * run and (walls.kind == "narthex" or form in ("gable", "barrel")):
            roof = Roof(form, 0, 1, facing + 90, (1 - run / span) * (form == "hip"))
    elif form in ("hip", "gable", "barrel"):
        ridge = 1 - min(length, width) / max(length, width)
        roof = replace(roof, facing_deg=90 * (width > length + 1), ridge=ridge * (ridge > CROWN))
    if form in _CENTRED[1:] and walls.kind in ("main_space", "base", "bell_tower"):
        roof = replace(roof, crown=CROWN)
    roof = replace(roof, facing_deg=roof.facing_deg + 90 * across)
    span, free = span_of(walls, roof), _free_span(sketch, walls)
    flatter = min(USUAL_SPAN_M / min(span, free), 1) ** FLATTER * min(free / span, 1)
    return roof_over(walls, roof), usual_rise(walls, roof) * flatter


def _free_span(sketch: Sketch, walls: Part) -> float:
    """The span that a roof has to cover. A gallery's leans on the volume that it runs round."""
    own, main = (shapely.Polygon(one.lofts[0].plan()) for one in (walls, sketch.draft.main))
    if walls.kind != "annex" or not main.contains(own.centroid) or main.contains(own):
        return np.inf
    return float(max(4 * shapely.maximum_inscribed_circle(own.difference(main)).length, 1))
