"""Puts back the drums, domes and tower tops that are lost or were not seen."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from kupol.arrays import Array
from kupol.geometry import outline
from kupol.geometry.distance import top_height
from kupol.model import plans, shapes
from kupol.model.naming import compass, in_words, role_of, unused
from kupol.model.parts import Measure, Part
from kupol.model.roofing import raised
from kupol.model.transforms import mirror_image
from kupol_automaton.draft import SEEN_POINTS, Draft, borrowed, shifted
from kupol_automaton.lost_walls import add_roof, tower_height

CORNERS = {"northeast": (1, 1), "northwest": (-1, 1), "southwest": (-1, -1), "southeast": (1, -1)}

OCTAGON_WIDTH, OCTAGON_HEIGHT = 0.88, 0.42
"""An octagon on a cube, in widths of the cube. Model estimates, as are the next."""

BELFRY_WIDTH, BELFRY_TOP, TOWER_DOME = 0.82, 0.65, 0.13
"""A belfry's width as a share of the tower's, its top as a share of the height, and the radius of
the drum above it as a share of its width."""

WIDE_DRUM = 0.21
"""A drum whose radius is more than this share of the main space's width carries no onion."""

CROSS_HEIGHT = 1.3
"""In radii of the dome."""

SEEN_WHOLE = 0.6
"""The share of a place's surroundings that must be seen to say that nothing stands there."""


def top_unknown(draft: Draft, walls: Part) -> bool:
    """Whether the top of these walls is lost or unseen, so that a dome may have stood there."""
    roof = draft.roof_of(walls)
    return (
        walls.broken or roof is None or roof.points < SEEN_POINTS or roof.scanned_share < SEEN_WHOLE
    )


def restore_main_crown(draft: Draft, presence: float) -> None:
    standing = draft.crown("main")
    if any(part.kind == "dome" for part in standing):
        _support(draft, "main")
    elif standing or top_unknown(draft, draft.deck) or "main_dome" in draft.settings:
        base = draft.priors.given.get("base", "absent")
        if not standing and base != "absent":
            standing = _add_base(draft, base, presence)
        ratio, sigma = draft.priors.proportion("drum_radius_to_width")
        _finish(draft, "main", standing, draft.deck, draft.crossing, (ratio * draft.width, sigma))


def finish_stubs(draft: Draft) -> None:
    """Complete every lesser crown of which a drum stands: as its twin is, or by the canon."""
    groups = {role_of(cell.id): cell.twins for cell in draft.growth.cells if cell.kind == "dome"}
    for role, group in groups.items():
        stack = draft.crown(role)
        if role in ("main", "bell_tower") or not stack or any(p.kind == "dome" for p in stack):
            continue
        twin = _best_kept(draft, [other for other in groups if group and groups[other] == group])
        if twin is not None and any(part.kind == "dome" for part in draft.crown(twin)):
            shift = stack[0].lofts[0].axis() - draft.crown(twin)[0].lofts[0].axis()
            _copy(draft, twin, role, shift, 1.0, above=stack[-1].top - 0.5)
            _support(draft, role)
        elif stack[-1].kind == "drum" and stack[-1].broken:
            _finish(draft, role, stack, draft.deck, draft.center, (1.0, 0.3))


def _best_kept(draft: Draft, roles: list[str]) -> str | None:
    def kept(role: str) -> tuple[bool, int]:
        stack = draft.crown(role)
        return any(p.kind == "dome" and p.points > 0 for p in stack), sum(p.points for p in stack)

    return max(roles, key=kept, default=None)


def restore_lesser_domes(draft: Draft, presence: float) -> None:
    """Four domes about the main one: copies of one that stands, or else by the canon."""
    models, main_drum = lesser_roles(draft), draft.parts.get("main_drum")
    center = draft.crossing
    if main_drum is not None and main_drum.points:
        center[0] = main_drum.lofts[0].axis()[0]
    elif len({role[-4:] for role in models}) == 2:
        center[0] = np.ptp(xs := [draft.crown(r)[0].lofts[0].axis()[0] for r in models]) / 2 + min(
            xs
        )
    best = _best_kept(draft, models)
    for role, signs in CORNERS.items():
        if role in models or not draft.wanted(f"{role}_dome"):
            continue
        if best is not None:
            start = draft.crown(best)[0].lofts[0].axis()
            _copy(draft, best, role, center + np.abs(start - center) * signs - start, presence)
        elif main_drum is not None:
            ratio, sigma = draft.priors.proportion("side_drum_to_main")
            offset = draft.priors.proportion("side_offset_to_width")[0] * draft.width
            radius = min(ratio * main_drum.value("radius_m"), 0.45 * draft.width - offset + 0.3)
            place = center + offset * np.array(signs)
            _finish(draft, role, [], draft.deck, place, (max(radius, 0.4), sigma), presence)


def restore_tower(draft: Draft, presence: float) -> None:
    stages = [part for part in draft.walled() if part.kind == "bell_tower"]
    standing = draft.crown("bell_tower")
    if not stages or any(part.kind == "dome" for part in standing):
        return
    top = max(stages, key=lambda part: part.top)
    if not top_unknown(draft, top) and not any(part.broken for part in standing):
        return
    width, center = float(outline.extent(top.lofts[0].plan()).min()), top.lofts[0].axis(-1)
    height = max(tower_height(draft), 1.3 * max(part.top for part in [top, *standing]))
    if not standing and top.top < (BELFRY_TOP - 0.08) * height:
        name = unused("bell_tower", draft.parts)
        eave = draft.size(name, "eave_height_m", BELFRY_TOP * height, 0.2, top.top + 1)
        loft = shapes.prism(
            center, plans.polygon(8, BELFRY_WIDTH * width / 2), top.top - 0.3, eave.value
        )
        evidence = "A tower's lower stage stands; a belfry above it is usual."
        belfry = Part(name, "bell_tower", "octagon", (loft,), {"eave_height_m": eave}, top.id)
        belfry = replace(belfry, evidence=evidence, broken=True, presence=presence)
        draft.parts.pop(f"{top.id}_roof", None)
        standing = [draft.add(belfry, {"octagon": 0.55, "rectangle": 0.35, "circle": 0.1})]
        add_roof(draft, top, ("hip",))
    _finish(draft, "bell_tower", standing, top, center, (TOWER_DOME * width, 0.3), presence)


def restore_chapel_domes(draft: Draft) -> None:
    """A side chapel whose top is lost takes the crown of its mirror image."""
    groups = {cell.id: cell.twins for cell in draft.growth.cells}
    for walls in list(draft.walled()):
        for twin in draft.walled():
            alike = groups[walls.id] and groups[twin.id] == groups[walls.id]
            if (
                alike
                and draft.crown(twin.id)
                and not draft.crown(walls.id)
                and top_unknown(draft, walls)
            ):
                start = draft.crown(twin.id)[0].lofts[0].axis()
                between = (twin.lofts[0].center[1] + walls.lofts[0].center[1]) / 2
                _copy(draft, twin.id, walls.id, np.array([0, 2 * (between - start[1])]), 0.95)


def _copy(
    draft: Draft, model: str, role: str, shift: Array, presence: float, above: float = 0.0
) -> None:
    """Give a role the parts of another's crown that start above a height."""
    for part in draft.crown(model):
        if part.bottom < above:
            continue
        y = part.lofts[0].axis()[1]
        copy = replace(
            part,
            id=unused(role + part.id.removeprefix(model), draft.parts),
            lofts=tuple(mirror_image(loft, y).moved(*shift) for loft in part.lofts),
            measures=borrowed(part.measures),
            evidence=f"Identical to the {in_words(part.id)}, placed by symmetry.",
            points=0,
            profile=part.profile[:0],
            presence=presence,
            broken=draft.growth.layout.lost_share > 0.05,
        )
        if draft.wanted(copy.id):
            draft.parts[copy.id] = copy


def _support(draft: Draft, role: str) -> None:
    """Lengthen a tier whose top is broken up to the part that still stands above it."""
    stack = draft.crown(role)
    for lower, upper in pairwise(stack):
        if lower.top < upper.bottom and len(lower.lofts[0].levels) == 2:
            draft.parts[lower.id] = raised(lower, upper.bottom + shapes.SINK_M)


def _add_base(draft: Draft, form: str, presence: float) -> list[Part]:
    seat, width = draft.deck.top, draft.width
    radius = draft.size("main_base", "radius_m", OCTAGON_WIDTH * width / 2, 0.12)
    top = draft.size("main_base", "top_height_m", seat + OCTAGON_HEIGHT * width, 0.15, seat + 1)
    sides = {"rectangle": 4, "octagon": 8}.get(form, 0)
    corners = plans.polygon(sides, radius.value) if sides else plans.circle(radius.value)
    loft = shapes.prism(draft.center, corners, seat - 0.3, top.value)
    evidence = (
        "Nothing of it stands; such a tier is usual in the catalogue's churches of this type."
    )
    measures = {"radius_m": radius, "top_height_m": top}
    base = Part("main_base", "base", form, (loft,), measures, "main_roof", presence=presence)
    return [draft.add(replace(base, evidence=evidence, broken=draft.deck.broken), {form: 0.9})]


def _finish(
    draft: Draft,
    role: str,
    standing: list[Part],
    host: Part,
    center: Array,
    usual_radius: tuple[float, float],
    presence: float = 1.0,
) -> None:
    """Build up from the highest tier that stands, or from the roof, to the cross."""
    if not draft.wanted(f"{role}_dome"):
        return
    broken = host.broken or draft.growth.layout.lost_share > 0.05 or any(p.broken for p in standing)
    last = standing[-1] if standing else None
    if last is not None and last.kind in ("base", "bell_tower"):
        if last.broken and last.points:
            last = draft.parts[last.id] = _lengthened(draft, last, 0.8)
        last = add_roof(draft, last, ("tent", "domed", "hip"))
    if last is not None and last.kind == "drum" and "radius_m" in last.measures:
        # A wide drum is a low one.
        ratio = draft.priors.proportion("drum_height_to_radius")[0]
        ratio *= min(1.0, 0.15 * draft.width / last.value("radius_m"))
        drum = draft.parts[last.id] = _lengthened(draft, last, ratio) if last.broken else last
    else:
        below = last or draft.roof_of(host) or host
        center = standing[-1].lofts[0].axis(-1) if standing else center
        if standing:
            ring = float(outline.extent(below.lofts[0].plan()).min())
            usual_radius = min(usual_radius[0], 0.16 * ring), usual_radius[1]
        drum = _add_drum(draft, role, below, center, usual_radius)
    for part in (drum, *_add_dome(draft, role, drum)):
        if not part.points:
            draft.parts[part.id] = replace(part, presence=presence, broken=broken)
    if not draft.wanted(drum.id):
        del draft.parts[drum.id]


def _lengthened(draft: Draft, tier: Part, radii: float) -> Part:
    """A tier whose top is broken, raised to its usual height."""
    foot = float(tier.profile[0, 0]) if len(tier.profile) else tier.bottom
    radius = float(outline.extent(tier.lofts[0].plan()).min()) / 2
    rise = draft.size(tier.id, "rise_m", radii * radius, 0.35, tier.top - foot - 0.5)
    top = shifted(rise, foot)
    name = "top_height_m" if "top_height_m" in tier.measures else "eave_height_m"
    evidence = f"It stands up to {tier.top:.1f} m; its top follows from its radius by the canon."
    return replace(raised(tier, top.value), measures=tier.measures | {name: top}, evidence=evidence)


def _add_drum(
    draft: Draft, role: str, below: Part, center: Array, usual: tuple[float, float]
) -> Part:
    name = unused(f"{role}_drum", draft.parts)
    form, odds = draft.form(name)
    radius = draft.size(name, "radius_m", *usual)
    corners = plans.polygon(8, radius.value) if form == "prism" else plans.circle(radius.value, 32)
    seat = float(top_height(below.lofts, np.c_[corners + center, corners[:, :1]]).mean())
    ratio, sigma = draft.priors.proportion("drum_height_to_radius")
    rise = ratio * radius.value * draft.wanted(name)
    top = draft.size(name, "top_height_m", seat + rise, max(sigma * rise / (seat + rise), 0.12))
    loft = shapes.prism(center, corners, min(below.bottom, top.value - 0.5), top.value)
    evidence = f"Nothing of it was seen; it is sized from the {in_words(below.id)} by the canon."
    measures = {"radius_m": radius, "top_height_m": top}
    return draft.add(Part(name, "drum", form, (loft,), measures, below.id, evidence=evidence), odds)


def _add_dome(draft: Draft, role: str, drum: Part) -> list[Part]:
    name = unused(f"{role}_dome", draft.parts)
    wide = drum.value("radius_m") > WIDE_DRUM * draft.width
    form, odds = draft.form(name, ("egg", "helmet") if wide else ())
    source = "the likeliest form in the catalogue"
    seen = [p for p in draft.parts.values() if p.kind == "dome" and p.points and p.form in odds]
    if seen and name not in draft.settings and not wide:
        form, source = seen[0].form, f"the form of the {in_words(seen[0].id)}"
        odds = {other: 0.25 * share + 0.75 * (other == form) for other, share in odds.items()}
    priors, center = draft.priors.assuming(dome=form), drum.lofts[0].axis(-1)
    ratio, sigma = priors.proportion("dome_radius_to_drum")
    sigma = float(np.hypot(sigma, drum.measures["radius_m"].sigma / drum.value("radius_m")))
    radius = draft.size(name, "max_radius_m", ratio * drum.value("radius_m"), sigma)
    ratio, spread = priors.proportion("dome_height_to_radius")
    height = draft.size(name, "height_m", ratio * radius.value, float(np.hypot(sigma, spread)))
    unsure = np.hypot(height.sigma, drum.measures["top_height_m"].sigma) / (drum.top + height.value)
    top = draft.size(name, "top_height_m", drum.top + height.value, max(float(unsure), 0.01))
    rise = max(top.value - drum.top, 0.5)
    loft = shapes.dome(form, center, plans.circle(sides=32), drum.top, rise, radius.value)
    measures: dict[str, Measure] = {"max_radius_m": radius, "height_m": height, "top_height_m": top}
    evidence = f"Nothing of it was seen; it has {source}, and is sized from its drum."
    parts = [
        draft.add(Part(name, "dome", form, (loft,), measures, drum.id, evidence=evidence), odds)
    ]
    if draft.wanted(f"{role}_cross"):
        parts.append(add_cross(draft, parts[0]))
    return parts


def add_cross(draft: Draft, dome: Part) -> Part:
    name = f"{role_of(dome.id)}_cross"
    form, odds = draft.form(name)
    height = draft.size(name, "height_m", min(CROSS_HEIGHT * dome.value("max_radius_m"), 4), 0.35)
    span = draft.size(name, "span_m", height.value / 2, 0.35)
    lofts = shapes.cross(form, dome.lofts[0].axis(-1), dome.top, height.value, span.value)
    evidence = "Nothing of it was seen; the canon puts a cross on every dome."
    measures = {"height_m": height, "span_m": span}
    return draft.add(Part(name, "cross", form, lofts, measures, dome.id, evidence=evidence), odds)


def lesser_roles(draft: Draft) -> list[str]:
    """The corners of the main space on which something of a crown stands."""
    return [compass(signs) for signs in CORNERS.values() if draft.crown(compass(signs))]
