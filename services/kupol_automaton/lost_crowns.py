"""Puts back the main crown, and holds the whole church to the canon's proportions."""

from __future__ import annotations

import numpy as np

from kupol.geometry import outline
from kupol.model.naming import unique_id
from kupol.model.parts import Part
from kupol.model.vocabulary import ABSENT
from kupol_automaton import crown_parts
from kupol_automaton.crown_parts import seat_on
from kupol_automaton.crown_stacks import (
    LANTERN,
    add_storey,
    finish_crown,
    has_lantern,
    one_more,
    radius_of,
)
from kupol_automaton.draft import Draft, ends_whole
from kupol_automaton.sizes import Size
from kupol_automaton.sketch import STOREY, Sketch

ON_CUPOLA = 0.45
"""How often a wide hemisphere carried a lantern, if its own top is lost."""

MARKED, UNMARKED, ON_PIERS_M = 0.015, 0.06, 0.15
"""How far the main axis strays along the church: in widths, from a place that the plan marks and
from one that it does not; and in metres, from the middle of its bay."""

DOMELESS_NATS = 3.0
"""One church in twenty ends in a spire or a plain roof."""


def choose_base(sketch: Sketch) -> None:
    """Whether the main space carried an octagon, on which its own roof depends."""
    draft = sketch.draft
    if main_is_open(draft) and not draft.crown("main"):
        sketch.topic, name = "main_space", unique_id("main_base", sketch.taken)
        alone = sketch.priors.given.get("dome_count", "1") == "1" and not draft.lesser_roles
        square = draft.deck.form in ("rectangle", "cross") and alone
        share = sketch.priors.distribution("base")["octagon"] * square
        sketch.assume(base=sketch.choose(name, {"octagon": share, ABSENT: 1 - share}, STOREY))
        if sketch.priors.given["base"] != ABSENT:
            sketch.storeys[draft.deck.id] = name


def choose_main_dome(sketch: Sketch) -> None:
    """The form of a dome that stood straight on the main roof, whose own form depends on it."""
    draft, sketch.topic = sketch.draft, "main_space"
    plain = not draft.crown("main") and draft.deck.id not in sketch.storeys
    if plain and main_is_open(draft) and not has_lantern(sketch, "main"):
        sketch.assume(dome=crown_parts.choose_dome(sketch, "main", False))


def main_is_open(draft: Draft) -> bool:
    """Whether the main crown's top is lost or was not seen."""
    stack = draft.crown("main")
    if any(part.kind == "dome" for part in stack) or not draft.wanted("main_dome"):
        return False
    asked = any(key.partition(".")[0] in ("main_dome", "domes") for key in draft.settings)
    return asked or (not ends_whole(stack) and (bool(stack) or draft.top_unknown(draft.deck)))


def restore_main_crown(sketch: Sketch) -> None:
    """And hold the whole church to the canon's proportions (Chizhova, section 1.3.2)."""
    draft, sketch.topic = sketch.draft, "main_space"
    if draft.main.broken and draft.main.form == "rectangle":
        # Where its top is gone, a long plan was more likely two rooms.
        ratio = sketch.ratio("length_to_width")
        sketch.sizes.expect(max(draft.sides.max(), ratio[0] * draft.width), draft.width, ratio)
    if draft.bay is not None:
        short, long = np.sort(outline.extent(draft.bay))
        sketch.sizes.expect(long, short, sketch.ratio("bay_length_to_width"))
    stack = draft.crown("main")
    axis = map(Size, stack[0].lofts[0].axis().tolist()) if stack else _main_axis(sketch)
    usual = draft.width * sketch.ratio("drum_radius_to_width")[0]
    seat = seat_on(sketch, draft.deck, *axis, radius_of(stack[0]) if stack else usual)  # type: ignore[call-arg]
    if main_is_open(draft) and (name := sketch.storeys.get(draft.deck.id)):
        radius = sketch.size(name, "radius_m", draft.width, sketch.ratio("base_radius_to_width"))
        seat = add_storey(
            sketch, seat._replace(level=sketch.eaves[draft.deck.id]), name, radius, name
        )
        finish_crown(sketch, "main", seat, [], None)
    elif _may_bear_lantern(draft, stack):
        lantern = one_more(sketch, "lantern", ON_CUPOLA if stack[-1].broken else LANTERN)
        finish_crown(sketch, "main", seat._replace(rests_on=("lantern",)), stack, None, lantern)
    elif main_is_open(draft) or stack:
        finish_crown(
            sketch, "main", seat, stack, (draft.width, "drum_radius_to_width"), main_is_open(draft)
        )
    if (top := sketch.top_of("main")) is None:
        sketch.loss_nats += DOMELESS_NATS
        return
    sketch.sizes.expect(top, draft.side, sketch.ratio("height_to_side"))
    sketch.sizes.expect(sketch.eaves["main_space"], top, sketch.ratio("eave_to_height"))
    _hold_to_bay(sketch)


def _may_bear_lantern(draft: Draft, stack: list[Part]) -> bool:
    """Whether the crown of a ruin ends in a wide, round dome."""
    if not (stack and draft.ruined and draft.wanted("main_dome_2")):
        return False
    return stack[-1].form in ("egg", "bell") and radius_of(stack[-1]) > draft.width / 6


def _main_axis(sketch: Sketch) -> tuple[Size, Size]:
    """Over the bay between the piers; else amid the lesser domes, on the line of the portals or
    the arms, or where the canon has it. A long cathedral has its extra bay at the west."""
    draft = sketch.draft
    if (place := draft.place_of("main_dome")) is not None:
        return Size(place[0]), Size(place[1])
    length, width = outline.extent(draft.deck.lofts[0].plan())
    plain = draft.deck.form == "rectangle" and draft.deck.id == draft.main.id
    middle = draft.deck.lofts[0].axis(-1)
    (x, y), sigma = middle.tolist(), width * (UNMARKED if plain else MARKED)
    apsed = plain and "apse" in draft.parts
    if apsed and length > width * sketch.ratio("length_to_width")[0]:
        x += (length - width) / 2
    elif apsed and sketch.priors.given["construction"] != "ship":
        x += length * (1 / 2 - sketch.ratio("portal_line_to_length")[0])
    marks = [p.box.center[0] for p in draft.walled() if p.id in ("north_portal", "south_portal")]
    lesser = [draft.crown(role)[0].lofts[0].axis()[0] for role in draft.lesser_roles]
    if lesser and np.ptp(lesser) > width / 4:
        marks = [(min(lesser) + max(lesser)) / 2]
    if marks and abs(np.mean(marks) - x) < 2 * sigma:
        x, sigma = np.mean(marks), width * MARKED
    elif plain and (arms := _arms(draft)):
        x, sigma = np.mean(arms), width * MARKED
    if draft.bay is not None:
        x, sigma = draft.bay[:, 0].mean(), ON_PIERS_M
    axis = sketch.near("main.x", x, sigma)
    # However a photograph may pull it, it stands on the vault and not on a wall.
    sketch.sizes.at_least(axis, min(x, middle[0] - length / 4))
    sketch.sizes.at_least(max(x, middle[0] + length / 4), axis)
    return axis, Size(y)


def _arms(draft: Draft) -> list[float]:
    """Where along the main space two wings as wide as it is stand, one on each flank."""
    offsets = [
        part.box.center[:2] - draft.center
        for part in draft.walled()
        if part.kind == "annex" and abs(part.box.size[0] / draft.width - 1) < 1 / 4
    ]
    beside = [
        (x, y) for x, y in offsets if abs(x) < draft.sides[0] / 4 and abs(y) > draft.width / 4
    ]
    both = len({y > 0 for _, y in beside}) == 2
    return [float(x + draft.center[0]) for x, _ in beside if both]


def _hold_to_bay(sketch: Sketch) -> None:
    """In a church on piers, the bay under the dome is the measure of the drum and of the apses."""
    draft, radius = sketch.draft, sketch.radius_of("main")
    apses = [part for part in draft.walled() if part.kind == "apse"]
    if radius is None or not radius.shares:
        return
    if draft.shard_radius:
        sketch.sizes.expect(radius, draft.shard_radius, (1, ON_PIERS_M))
    if draft.bay is not None:
        bay = Size(float(outline.extent(draft.bay).max()))
    elif len(apses) >= 3 and sketch.priors.given["construction"] != "ship":
        bay = sketch.size("main_space", "bay", draft.width, sketch.ratio("bay_to_width"))
        for apse, name in zip(apses, ("apse_to_bay", "side_apse_to_bay"), strict=False):
            sketch.sizes.expect(float(apse.box.size[1]), bay, sketch.ratio(name))
    else:
        return
    sketch.sizes.expect(radius, bay, sketch.ratio("drum_radius_to_bay"))
