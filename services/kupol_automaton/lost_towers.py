"""Puts back the bell tower's belfries and its crown, or takes its stump for a porch."""

from __future__ import annotations

from dataclasses import replace

from kupol.canon.variables import PRESENT
from kupol.model.naming import unique_id
from kupol.model.parts import Part
from kupol.model.vocabulary import ABSENT
from kupol_automaton.crown_parts import Seat, seat_on
from kupol_automaton.crown_stacks import (
    VANISHED_NATS,
    add_storey,
    finish_crown,
    one_more,
    radius_of,
)
from kupol_automaton.draft import ends_whole
from kupol_automaton.sizes import Size
from kupol_automaton.sketch import SUBSTANCE, Sketch

STUMP_IS_TOWER, SQUAT = 0.85, 1.5
"""How often a narrow square at the west end of a long ruin was a tower and not a porch, where it
stands less than so many widths high."""

BELFRY, SECOND_BELFRY = 0.8, 0.25
"""How often a tower has a belfry above its square stages; and another above that, or above a stage
of eight sides, which was most likely the belfry itself."""

BELFRY_FORMS = {"octagon": 0.55, "rectangle": 0.35, "circle": 0.1}


def tower_or_porch(sketch: Sketch) -> None:
    draft, sketch.topic = sketch.draft, "bell_tower"
    tower = draft.parts.get("bell_tower")
    if (
        tower is None
        or draft.roof_of(tower)
        or draft.crown("bell_tower")
        or "bell_tower_2" in draft.parts
    ):
        return
    said = any(
        key.startswith("bell_tower") or said == "bell_tower" for key, said in draft.settings.items()
    )
    odds = {PRESENT: STUMP_IS_TOWER, ABSENT: 1 - STUMP_IS_TOWER}
    low = tower.top < SQUAT * tower.box.size[:2].min()
    if low and not said and sketch.choose("tower", odds, SUBSTANCE) == ABSENT:
        sketch.parts[tower.id] = replace(tower, kind="portal", form="rectangle")
    elif low and draft.vaulted(tower):
        sketch.loss_nats += VANISHED_NATS


def choose_belfry(sketch: Sketch) -> None:
    """Whether the tower carried one more storey, on which its own roof depends."""
    draft = sketch.draft
    if (stage := open_tower(sketch)) is not None and not draft.crown("bell_tower"):
        sketch.topic = "bell_tower"
        if one_more(sketch, "belfry", BELFRY if stage.form == "rectangle" else SECOND_BELFRY):
            sketch.storeys[stage.id] = "belfry"


def open_tower(sketch: Sketch) -> Part | None:
    """The bell tower's highest stage, if its top is lost or was not seen."""
    draft = sketch.draft
    stack = draft.crown("bell_tower")
    stages = [part for part in draft.walled() if sketch.part(part.id).kind == "bell_tower"]
    stages = stages or [
        piece.part
        for name, piece in sketch.pieces.items()
        if name == piece.part.kind == "bell_tower"
    ]
    if not stages or ends_whole(stack) or any(part.kind == "dome" for part in stack):
        return None
    top = max(stages, key=lambda part: part.top)
    return top if draft.top_unknown(top) or any(part.broken for part in stack) else None


def restore_tower(sketch: Sketch) -> None:
    sketch.topic, stack = "bell_tower", sketch.draft.crown("bell_tower")
    if (stage := open_tower(sketch)) is None or not sketch.draft.wanted("bell_tower_dome"):
        return
    x, y = stage.lofts[0].axis(-1).tolist()
    seat = seat_on(sketch, stage, Size(x), Size(y), radius_of(stack[0] if stack else stage) / 2)
    seat = seat._replace(rests_on=tuple(sketch.questions.keys() & {"tower"}))
    if stage.id in sketch.storeys:
        seat = add_belfries(
            sketch, seat._replace(level=sketch.eaves[stage.id]), "belfry", seat.radius
        )
    finish_crown(sketch, "bell_tower", seat, stack, None)
    if (top := sketch.top_of("bell_tower")) is not None:
        widest = max(
            radius_of(p) for p in [stage, *sketch.draft.walled()] if p.kind == "bell_tower"
        )
        sketch.sizes.expect(top, 2 * widest, sketch.ratio("tower_height_to_width"))
        if (main := sketch.top_of("main")) is not None:
            sketch.sizes.expect(top, main, sketch.ratio("tower_height_to_main"))


def add_belfries(
    sketch: Sketch, seat: Seat, key: str, under: Size, role: str = "bell_tower"
) -> Seat:
    """The belfry that a question has granted, and perhaps a second."""
    for question in (key, f"second {key}"):
        name = unique_id(role if role == "bell_tower" else f"{role}_base", sketch.taken)
        radius = sketch.size(name, "radius_m", under, sketch.ratio("belfry_to_stage"))
        sketch.choose(name, BELFRY_FORMS)
        more = question == key and one_more(sketch, f"second {key}", SECOND_BELFRY)
        seat, under = add_storey(sketch, seat, name, radius, question, more), radius
        if not more:
            break
    return seat
