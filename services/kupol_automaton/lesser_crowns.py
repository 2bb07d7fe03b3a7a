"""Puts back the lesser domes about the main one, and the crowns of chapels and other volumes."""

from __future__ import annotations

import numpy as np

from kupol.canon.variables import PRESENT
from kupol.model.expert import DOMES
from kupol.model.naming import dome_id, role_of, roof_id
from kupol.model.parts import Part
from kupol.model.vocabulary import ABSENT, DOME_PLACES, LESSER_PLACES
from kupol_automaton import lost_crowns, lost_towers
from kupol_automaton.crown_parts import Seat, add_cross, on_top, seat_on
from kupol_automaton.crown_stacks import VANISHED_NATS, finish_crown
from kupol_automaton.draft import SEEN, Draft
from kupol_automaton.lost_walls import topic_of
from kupol_automaton.sizes import Size
from kupol_automaton.sketch import SUBSTANCE, Piece, Site, Sketch, upright

AS_SCANNED = "standing"
ALONE = 0.05
"""How often the lesser domes that stand are all that there were, though they make no usual set."""

SHARED = {"1": {"1": 0.98, "2": 0.02}, "many": {"7": 0.3, "9": 0.5, "13": 0.2}}
"""How the catalogue's counts of domes divide among the canon's. Model estimates."""

FIVE_WIDTH_M, ONE_WIDTH_M, WIDTH_SIGMA = 20.0, 14.0, 0.45
"""The usual width of a main space with lesser domes and without, and its logarithm's spread.

Model estimates: the catalogue knows the widths of a few cathedrals only.
"""

ON_ROOF_NATS = 3.0
"""For a drum where a roof was scanned: one in twenty was taken down, and the roof made good."""

TWIN_CROWN, AT_A_PEAK = 0.95, 0.05
"""How often a chapel had the crown of its mirror image; and any one place under a peak had one."""

PLACED_M, SQUARE = 0.8, (1.0, 0.1)
"""How far a crown stands from its site, and how nearly four lesser domes make a square."""


def choose_count(sketch: Sketch) -> None:
    """How many domes the main space carried. The odds of its roof and its drum depend on it."""
    draft, sketch.topic = sketch.draft, "main_space"
    standing = set(draft.lesser_roles)
    said = {role: draft.settings.get(f"{role}_dome") for role in LESSER_PLACES}
    asked = {role for role, form in said.items() if form not in (None, ABSENT)}
    denied = ABSENT in said.values() and not standing
    roof = draft.roof_of(draft.deck)
    seen = roof is not None and (
        roof.scanned_share > SEEN or roof.form in ("tent", "shed", "gable")
    )
    hidden = draft.top_unknown(draft.deck) and (standing or not seen)
    possible = (
        hidden and (standing or draft.ruined or lost_crowns.main_is_open(draft)) and not denied
    )
    if not (possible or asked or DOMES in draft.settings):
        return
    odds = _count_odds(sketch, standing | asked)
    count = sketch.choose(
        DOMES, odds | {AS_SCANNED: ALONE * (bool(standing) and not asked)}, SUBSTANCE
    )
    if count != AS_SCANNED:
        sketch.assume(dome_count=next((own for own in SHARED if count in SHARED[own]), count))
        vanished = bool(set(DOME_PLACES[count]) - standing) and draft.vaulted(draft.main)
        # Timber drums beside brick ones are rarer still.
        sketch.loss_nats += VANISHED_NATS * vanished * (1 + bool(standing))
        if extra := standing - set(DOME_PLACES[count]):
            sketch.warnings.append(
                f"The points contradict {DOMES}={count}: they show a crown at the "
                f"{min(extra).replace('_', ' ')}. Remove it with {min(extra)}_drum=absent."
            )


def _count_odds(sketch: Sketch, known: set[str]) -> dict[str, float]:
    draft = sketch.draft
    five, one = (np.log(draft.width / usual) / WIDTH_SIGMA for usual in (FIVE_WIDTH_M, ONE_WIDTH_M))
    based = draft.settings.get("main_base", ABSENT) != ABSENT
    room = draft.main.form in ("rectangle", "cross") and not based
    more = float(np.exp((one**2 - five**2) / 2)) * (1 if room or known else ALONE)
    odds = {
        count: share * part * (1 if count == "1" else more)
        for counted, share in sketch.priors.distribution("dome_count").items()
        for count, part in SHARED.get(counted, {counted: 1.0}).items()
        if known <= set(DOME_PLACES[count])
    }
    return {count: (1 - ALONE) * share / sum(odds.values()) for count, share in odds.items()}


def restore_lesser_domes(sketch: Sketch) -> None:
    """The best kept of them is finished by the canon, and the others are copies of it."""
    draft, sketch.topic = sketch.draft, "main_space"
    count = sketch.questions[DOMES].answer if DOMES in sketch.questions else AS_SCANNED
    lost = [role for role in DOME_PLACES.get(count, ()) if role not in draft.lesser_roles]
    lost = [role for role in lost if draft.wanted(f"{role}_dome")]
    radius, main = sketch.radius_of("main") or Size(1.0), sketch.axis_of("main")
    x, y = main or map(Size, draft.center.tolist())
    if model := _best_kept(draft, draft.lesser_roles):
        start = draft.crown(model)[0].lofts[0].axis()
        way = np.array(LESSER_PLACES[model])
        along, across = (
            (Size(start[0]) - x) * np.sign(way[0]),
            (Size(start[1]) - y) * np.sign(way[1]),
        )
        along, across = (along if way[0] else across), (across if way[1] else along)
        along, across = (one * float(1 / np.abs(way).max()) for one in (along, across))
        if along.shares and way.all():
            sketch.sizes.expect(along, across, SQUARE)
        _finish_stub(sketch, model, draft.deck, (radius, "side_drum_to_main"))
    elif lost:
        model = lost.pop(0)
        across = sketch.size("lesser", "across", draft.width, sketch.ratio("side_offset_to_width"))
        along = sketch.size("lesser", "along", across, SQUARE)
        way = np.array(LESSER_PLACES[model])
        usual = sketch.sizes.start(radius) * sketch.ratio("side_drum_to_main")[0]
        seat = seat_on(sketch, draft.deck, x + along * way[0], y + across * way[1], usual)
        finish_crown(
            sketch, model, seat._replace(rests_on=(DOMES,)), [], (radius, "side_drum_to_main")
        )
        own = sketch.radius_of(model) or Size()
        sketch.sizes.at_least((along + across) * np.sqrt(1 / 2), radius + own)
        sketch.sizes.at_least(draft.width / 2, across + own * (1 / 2))
    else:
        return
    tops = sketch.top_of(model), sketch.top_of("main")
    if tops[0] and tops[1] and (tops[0].shares or tops[1].shares):
        sketch.sizes.expect(tops[0], tops[1], sketch.ratio("side_height_to_main"))
    for role in draft.lesser_roles:
        _copy_crown(sketch, model, role, *_axis(draft.crown(role)))
    for role in lost:
        a, b = LESSER_PLACES[role]
        _copy_crown(sketch, model, role, x + along * a, y + across * b, DOMES)
    axes = [
        axis for role in {model, *lost} - {*draft.lesser_roles} if (axis := sketch.axis_of(role))
    ]
    places = np.reshape([sketch.sizes.start(one) for axis in axes for one in axis], (-1, 2))
    sketch.contradiction_nats += ON_ROOF_NATS * draft.remains.on_roof(places, draft.deck.top)


def restore_other_crowns(sketch: Sketch) -> None:
    """Stubs on chapels and towers, their mirror images, and what was at the hypothesis's sites."""
    draft = sketch.draft
    cells = {role_of(cell.id): cell for cell in draft.growth.cells if cell.kind == "dome"}
    roles = [
        r
        for r in cells
        if r not in ("main", *LESSER_PLACES) and draft.crown(r) and r not in sketch.tips
    ]
    for role in sorted(roles, key=lambda role: _kept(draft, role), reverse=True):
        host, group = draft.parts.get(cells[role].parent, draft.deck), cells[role].twins
        sketch.topic, last = topic_of(draft, host), draft.crown(role)[-1]
        twin = _best_kept(
            draft, [other for other in roles if group and cells[other].twins == group]
        )
        if twin not in (None, role) and sketch.top_of(str(twin)):
            _copy_crown(sketch, str(twin), role, *_axis(draft.crown(role)))
        elif last.kind == "drum" and last.broken and draft.ruined:
            _finish_stub(sketch, role, host, None)
    for site in sketch.sites:
        _at_site(sketch, site)
    _mirror_crowns(sketch)


def _mirror_crowns(sketch: Sketch) -> None:
    draft = sketch.draft
    for walls in draft.walled():
        group = draft.cells[walls.id].twins
        for twin in (one for one in draft.walled() if group and draft.cells[one.id].twins == group):
            if sketch.top_of(twin.id) and not sketch.axis_of(walls.id) and draft.top_unknown(walls):
                sketch.topic, key = group, f"{walls.id} crown"
                if _has_twin(sketch, key):
                    x, y = sketch.axis_of(twin.id) or (Size(), Size())
                    between = float(twin.lofts[0].center[1] + walls.lofts[0].center[1])
                    _copy_crown(sketch, twin.id, walls.id, x, Size(between) - y, key, walls)


def _at_site(sketch: Sketch, site: Site) -> None:
    draft, key = sketch.draft, f"{site.role} crown"
    if sketch.axis_of(site.role) or not draft.wanted(f"{site.role}_dome"):
        return
    host, said = sketch.part(site.host), draft.place_of(f"{site.role}_dome") is not None
    sketch.topic = topic_of(draft, host)
    odds = (
        {"dome": 1.0}
        if said
        else {ABSENT: 1 - 2 * AT_A_PEAK, "dome": AT_A_PEAK, "tower": AT_A_PEAK}
    )
    if (answer := sketch.choose(key, odds, SUBSTANCE)) == ABSENT:
        return
    x, y = (
        Size(at) if said else sketch.near(f"{site.role}.{axis}", at, PLACED_M)
        for axis, at in zip("xy", site.center.tolist(), strict=True)
    )
    seat = seat_on(sketch, host, x, y, 1.0)._replace(rests_on=(key,))
    if answer == "tower":
        under = Size(draft.width * sketch.ratio("tower_radius_to_width")[0])
        seat = lost_towers.add_belfries(
            sketch, seat._replace(level=sketch.eaves[host.id]), key, under, site.role
        )
    usual = None if answer == "tower" else (draft.width, "chapel_drum_to_width")
    finish_crown(sketch, site.role, seat, [], usual)
    middle = float(draft.center[1])
    aside, twin = abs(site.center[1] - middle), f"{site.role} twin"
    opposite = site.center * (1, -1) + (0, 2 * middle)
    room = host.box.holds(np.append(opposite, host.box.center[2])[None], np.zeros(3))[0]
    if room and aside > 2 * PLACED_M and not said and _has_twin(sketch, twin):
        role = role_of(dome_id(host.id, sketch.taken))
        _copy_crown(sketch, site.role, role, x, Size(2 * middle) - y, twin, host)


def _has_twin(sketch: Sketch, key: str) -> bool:
    return sketch.choose(key, {PRESENT: TWIN_CROWN, ABSENT: 1 - TWIN_CROWN}, SUBSTANCE) == PRESENT


def restore_crosses(sketch: Sketch) -> None:
    """A cross for each standing dome whose tip is gone. One that was seen without gets none."""
    draft = sketch.draft
    for dome in [part for part in sketch.parts.values() if part.kind == "dome"]:
        role, measure = role_of(dome.id), dome.measures.get("top_height_m")
        tipless = measure is not None and measure.source != "measured"
        if (
            role not in sketch.tips
            and draft.crown(role)[-1:] == [dome]
            and (tipless or f"{role}_cross" in draft.settings)
        ):
            x, y = map(Size, dome.lofts[0].axis(-1).tolist())
            seat = Seat(x, y, Size(), Size(), Size(), "", (), dome.broken)
            add_cross(
                sketch, role, on_top(seat, dome.id, Size(dome.box.size[0] / 2), Size(dome.top))
            )


def _finish_stub(sketch: Sketch, role: str, host: Part, usual: tuple[Size, str] | None) -> None:
    stack = sketch.draft.crown(role)
    x, y = _axis(stack)
    seat = seat_on(sketch, host, x, y, float(stack[0].box.size[0]) / 2)
    is_open = stack[-1].broken and all(part.kind != "dome" for part in stack)
    usual_ = usual or (sketch.draft.width, "chapel_drum_to_width")
    finish_crown(sketch, role, seat, stack, usual_, is_open and sketch.draft.wanted(f"{role}_dome"))


def _axis(stack: list[Part]) -> tuple[Size, Size]:
    x, y = stack[0].lofts[0].axis().tolist()
    return Size(x), Size(y)


def _kept(draft: Draft, role: str) -> tuple[bool, bool, float]:
    stack = draft.crown(role)
    kinds = {part.kind for part in stack if part.points}
    return "dome" in kinds, "drum" in kinds, sum(part.points for part in stack)


def _best_kept(draft: Draft, roles: list[str]) -> str | None:
    return max(roles, key=lambda role: _kept(draft, role), default=None)


def _copy_crown(
    sketch: Sketch,
    model: str,
    role: str,
    x: Size,
    y: Size,
    question: str = "",
    host: Part | None = None,
) -> None:
    """Give a role what it lacks of another's crown. Its own drum stays, and rises to that's top."""
    own, start = sketch.draft.crown(role), sketch.axis_of(model)
    if (
        start is None
        or role == model
        or not sketch.top_of(model)
        or any(p.kind == "dome" for p in own)
    ):
        return
    names, drum = sketch.stack_of(model), next((part for part in own if part.kind == "drum"), None)
    theirs = [name for name in names if sketch.part(name).kind == "drum"]
    for part in own[own.index(drum) + 1 :] if drum and theirs else own:
        del sketch.parts[part.id]
    parent = roof_id((host or sketch.draft.deck).id)
    if drum and theirs:
        top, parent = (
            sketch.pieces[theirs[0]].place.top
            if theirs[0] in sketch.pieces
            else Size(sketch.parts[theirs[0]].top),
            drum.id,
        )
        sketch.add(
            Piece(
                drum,
                upright(drum.bottom, top),
                {"top_height_m": top} if top.shares else {},
                stands=True,
            )
        )
        names = names[names.index(theirs[0]) + 1 :]
    for name in names:
        copy = role + name.removeprefix(model)
        if sketch.draft.wanted(copy) and copy not in sketch.taken:
            sketch.copy(name, copy, parent, (x - start[0], y + start[1]), question)
            parent = copy
