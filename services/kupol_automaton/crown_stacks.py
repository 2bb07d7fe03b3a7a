"""Finishes a crown: up through the tiers that stand, and on through those that are lost."""

from __future__ import annotations

from dataclasses import replace

from kupol.canon.variables import PRESENT
from kupol.model import shapes
from kupol.model.naming import role_of, unique_id
from kupol.model.parts import Part
from kupol.model.vocabulary import ABSENT
from kupol_automaton import crown_parts
from kupol_automaton.crown_parts import Seat, add_tier, add_tier_roof, on_top
from kupol_automaton.lost_walls import LEVEL_SHARE, break_odds
from kupol_automaton.sizes import Prior, Size
from kupol_automaton.sketch import STOREY, Piece, Sketch, upright

LANTERN = 0.15
"""How often a drum carries a roof and a small lantern under its dome. A model estimate."""

VANISHED_NATS = 2.0
"""A vault that stands keeps its drums. One set in seven was of timber, and has left no trace."""

LEDGE_M = 1.5
"""A narrower step between two tiers is a ledge, and needs no roof."""


def one_more(sketch: Sketch, key: str, share: float) -> bool:
    return sketch.choose(key, {PRESENT: share, ABSENT: 1 - share}, STOREY) == PRESENT


def has_lantern(sketch: Sketch, role: str) -> bool:
    return sketch.draft.wanted(f"{role}_base") and one_more(sketch, f"{role} lantern", LANTERN)


def add_storey(
    sketch: Sketch, seat: Seat, name: str, radius: Size, question: str, ledge: bool = False
) -> Seat:
    seat, form = seat._replace(rests_on=(*seat.rests_on, question)), sketch.questions[name].answer
    ratio = f"{'base' if name.startswith('main') else 'belfry'}_height_to_radius"
    top = add_tier(sketch, seat, name, name, radius, sketch.ratio(ratio))
    above = add_tier_roof(sketch, on_top(seat, name, radius, top), form, ledge)
    return above._replace(rests_on=seat.rests_on[:-1])


def finish_crown(
    sketch: Sketch,
    role: str,
    seat: Seat,
    stack: list[Part],
    usual: tuple[Size | float, str] | None,
    is_open: bool = True,
) -> None:
    """Go up through the tiers that stand, and on to the cross.

    `usual` is what a drum's radius is in proportion to, and that proportion's name, while the
    crown stands on a volume's own roof. On a storey a drum is a lantern, and sized by the storey.
    """
    last = stack[-1] if stack and is_open else None
    for tier, above in zip(stack, [*stack[1:], None], strict=False):
        if tier is not last or tier.kind != "drum":
            seat = _past(sketch, seat, tier, above, tier is stack[0], tier is last)
            usual = None
    if not is_open:
        return
    stub = last if last is not None and last.kind == "drum" else None
    main = role in ("main", "bell_tower") and (usual is not None or stub is not None)
    lantern = main and has_lantern(sketch, role)
    form = crown_parts.choose_dome(sketch, role, lantern or (usual is None and stub is None))
    priors = sketch.priors.assuming(dome="egg" if lantern else form)
    under, name = usual or (seat.radius, "lantern_to_tier")
    width = priors.proportion("tier_radius_to_width" if lantern and usual else name)
    seat = _drum(
        sketch,
        role,
        seat,
        stub,
        lantern,
        (under, width),
        priors.proportion("drum_height_to_radius"),
    )
    if lantern:
        seat = add_tier_roof(sketch, seat, sketch.part(seat.parent).form)
        usual_height = sketch.priors.assuming(dome=form).proportion("drum_height_to_radius")
        sized = seat.radius, sketch.ratio("lantern_to_tier")
        seat = _drum(sketch, role, seat, None, False, sized, usual_height)
    crown_parts.add_dome(sketch, role, form, seat)


def _drum(
    sketch: Sketch,
    role: str,
    seat: Seat,
    stub: Part | None,
    lantern: bool,
    width: tuple[Size | float, Prior],
    height: Prior,
) -> Seat:
    """The top of a drum, or of the tier that it was if a lantern stood on it."""
    name = unique_id(
        f"{role}_{'base' if lantern else 'drum'}", set(sketch.taken) - {stub and stub.id}
    )
    if stub is not None:
        sketch.sizes.expect(radius_of(stub), *width)
        if lantern:
            del sketch.parts[stub.id]
            form = "circle" if stub.form == "round" else "octagon"
            stub = sketch.parts[name] = replace(
                stub, id=name, kind="base", form=form, alternatives=()
            )
        return _on_standing(sketch, seat, stub, height, stub.broken)
    odds = sketch.draft.priors.forms(f"{role}_drum")
    odds = {"octagon": odds["prism"], "circle": odds["round"]} if lantern else odds
    radius = sketch.size(name, "radius_m", *width)
    if not sketch.draft.wanted(name):
        return seat._replace(radius=radius)
    question = f"{name} under a lantern" if lantern else name
    sketch.choose(question, odds)
    top = add_tier(sketch, seat, name, question, radius, height)
    return on_top(seat, name, radius, top)


def _past(
    sketch: Sketch, seat: Seat, tier: Part, above: Part | None, first: bool, last: bool
) -> Seat:
    """The seat on top of a part that stands, with the roof that it has lost."""
    if tier.kind not in ("drum", "base", "bell_tower"):
        x, y = tier.lofts[0].axis(-1).tolist()
        foot, level = Size(tier.bottom), Size(tier.top - shapes.SINK_M)
        seat = seat._replace(radius=Size(radius_of(tier))) if tier.kind == "dome" else seat
        return seat._replace(x=Size(x), y=Size(y), foot=foot, level=level, parent=tier.id)
    kind = "drum" if tier.kind == "drum" else "base" if role_of(tier.id) == "main" else "belfry"
    usual = sketch.ratio(f"{kind}_height_to_radius")
    bare = above is not None and above.kind != "roof" and sketch.draft.vaulted(sketch.draft.main)
    if last or (first and seat.level.shares):
        # A storey stands on the eave, and only a drum rises from within the roof.
        seat = seat if kind == "drum" else seat._replace(level=seat.foot)
        seat = _on_standing(sketch, seat, tier, usual, last and tier.broken)
    else:
        seat = _at_top(seat, tier, Size(tier.top))
    if last or (bare and above is not None and radius_of(tier) - radius_of(above) > LEDGE_M):
        return add_tier_roof(sketch, seat, tier.form)
    return seat


def _on_standing(sketch: Sketch, seat: Seat, tier: Part, height: Prior, broken: bool) -> Seat:
    draft, radius = sketch.draft, radius_of(tier)
    if len(tier.profile) and seat.level.shares and not draft.ruined:
        sketch.sizes.at_least(float(tier.profile[0, 0]), seat.level)
    if not broken:
        sketch.sizes.expect(Size(tier.top) - seat.level, radius, height)
        return _at_top(seat, tier, Size(tier.top))
    key = "top_height_m" if "top_height_m" in tier.measures else "eave_height_m"
    top = sketch.size(tier.id, key, radius, height, seat.level)
    stands, level, _ = draft.once(("top", tier.id), lambda: draft.remains.wall_top(tier, ()))
    # A drum that rises from a sound vault has mostly lost no more than its cornice.
    level = max(level, 1 - LEVEL_SHARE) if draft.vaulted(draft.main) else level
    sketch.stump(tier.id, key, top, stands, break_odds(level, False))
    evidence = f"It stands up to {stands:.1f} m; its top follows from its radius by the canon."
    part = replace(tier, evidence=evidence)
    sketch.add(Piece(part, upright(tier.bottom, top), {key: top}, stands=True))
    return _at_top(seat, tier, top)


def _at_top(seat: Seat, tier: Part, top: Size) -> Seat:
    x, y = tier.lofts[0].axis(-1).tolist()
    return on_top(seat, tier.id, Size(radius_of(tier)), top)._replace(x=Size(x), y=Size(y))


def radius_of(tier: Part) -> float:
    return float(tier.box.size[:2].min()) / 2
