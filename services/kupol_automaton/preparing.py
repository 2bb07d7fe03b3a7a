"""Makes a draft of a grown reading: what of its parts can be built on, and what the expert says."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise

import numpy as np

from kupol.geometry.roofing import raised
from kupol.model.cells import Growth
from kupol.model.expert import CONSTRUCTION
from kupol.model.naming import role_of
from kupol.model.options import ChurchOptions
from kupol.model.parts import Measure, Part
from kupol.model.shapes import SINK_M
from kupol.model.vocabulary import FREE, LESSER_PLACES
from kupol_automaton import overrides
from kupol_automaton.draft import SEEN, SEEN_POINTS, Draft
from kupol_automaton.lost_roofs import CROWN
from kupol_automaton.lost_volumes import place_main_space
from kupol_automaton.priors import Priors
from kupol_automaton.ranking import CONTRADICTED, odds_of
from kupol_automaton.remains import Remains

_PLANS = {
    "cube": ("rectangle",),
    "cross": ("cross", "rectangle"),
    "octagon": ("octagon", "star"),
    "rotunda": ("circle", "octaconch"),
}
"""The plans that each construction can have. A ship can have any."""

FLOOR = 0.015
"""No construction is less probable than this, by the matcher or by its plan."""

SHARD = 0.8
"""A stack narrower than this share of its distance from its volume's axis is not a crown."""

STEEPEST = 5


def prepare(
    growth: Growth, remains: Remains, options: ChurchOptions
) -> tuple[Draft, dict[str, float]]:
    """The draft, and the probability of each construction."""
    priors = Priors.of(growth.layout, growth.parts, options)
    draft = Draft(
        growth, remains, priors, options.settings, {part.id: part for part in growth.parts}
    )
    place_main_space(draft)
    overrides.apply_forms(draft)
    constructions = _constructions(draft)
    shown = max(constructions, key=constructions.__getitem__)
    said = options.settings.get(CONSTRUCTION, shown)
    if constructions[said] < CONTRADICTED:
        draft.warnings.append(
            f"The points contradict {CONSTRUCTION}={said}: they show a {shown}. "
            "The setting was kept."
        )
    _take_bushes(draft)
    _reopen_roofs(draft)
    _take_shards(draft)
    _mend_stacks(draft)
    return replace(draft, priors=priors.assuming(construction=said)), constructions


def _constructions(draft: Draft) -> dict[str, float]:
    """The matcher's posterior, with the share of the types that are not ships split by plan."""
    before, plans = draft.growth.layout.constructions, odds_of(draft.main)
    after = {
        name: (before[name] + FLOOR) * (sum(plans.get(f, 0) for f in (*forms, FREE)) + FLOOR)
        for name, forms in _PLANS.items()
    }
    scale = (1 - before["ship"]) / sum(after.values())
    return {name: share * scale for name, share in after.items()} | {"ship": before["ship"]}


def _take_bushes(draft: Draft) -> None:
    """Where the main drum has lost its dome, a lesser dome on no drum is a bush or a heap."""
    if [part.kind for part in draft.crown("main")[-1:]] == ["drum"]:
        for stack in [draft.crown(role) for role in LESSER_PLACES]:
            if [part.kind for part in stack] == ["dome"] and stack[0].bottom < draft.deck.top + 2:
                del draft.parts[stack[0].id]


def _reopen_roofs(draft: Draft) -> None:
    """Level wall tops under the open sky are a least height, and say nothing of the lost roof."""
    for walls in list(draft.walled()):
        if (roof := draft.roof_of(walls)) is None:
            continue
        rise = roof.measures.get("rise_m")
        told = not roof.points and rise is not None and rise.sigma < rise.value / 3
        # The haunches of a fallen vault can be fitted as a roof, but they cover nothing.
        covers = roof.points and draft.roofed_share(walls) > SEEN / 2
        lost = draft.vaulted(walls) or (draft.cells[walls.id].cover == "open" and not covers)
        # The top of a thick stump can pass for the roof of a small apse.
        stump = draft.cells[walls.id].broken and 0 < roof.points < 2 * SEEN_POINTS
        if (lost or (stump and draft.ruined)) and not told:
            del draft.parts[roof.id]
            draft.parts[walls.id] = replace(walls, broken=True)
        elif draft.ruined and (walls.form, roof.form) == ("portico", "flat"):
            # That is the bare top of the entablature, from which the pediment has fallen.
            del draft.parts[roof.id]


def _take_shards(draft: Draft) -> None:
    """A slender stack beside an axis of a ruin is a piece of a fallen drum's or belfry's wall."""
    towers = [part for part in draft.walled() if part.kind == "bell_tower"]
    for role, host in (("main", draft.deck), *(("bell_tower", one) for one in towers[-1:])):
        stack, center = draft.crown(role), host.lofts[0].axis(-1)
        if not (draft.ruined and stack and draft.top_unknown(host)):
            continue
        aside = np.hypot(*(stack[0].lofts[0].axis() - center))
        whole = any(part.kind == "dome" or (part.kind, role) == ("drum", "main") for part in stack)
        if not whole and max(part.box.size[:2].max() for part in stack) < aside / (
            SHARD if role != "main" else 1 / SHARD
        ):
            for part in stack:
                del draft.parts[part.id]
            if role == "main":
                draft.shard_radius = float(np.hypot(*(stack[0].lofts[0].plan() - center).T).max())


def _mend_stacks(draft: Draft) -> None:
    for role in {role_of(cell.id): None for cell in draft.growth.cells if cell.kind == "dome"}:
        for lower, upper in pairwise(draft.crown(role)):
            _take_sliver(draft, lower, upper)
        stack = draft.crown(role)
        for lower, upper in pairwise(stack):
            if lower.top < upper.bottom and len(lower.lofts[0].levels) == 2:
                draft.parts[lower.id] = raised(lower, upper.bottom + SINK_M)
        last = stack[-1] if stack else None
        if last is not None and last.kind == "roof" and last.broken:
            draft.parts[last.id] = _pointed(last)
        elif (
            last is not None
            and last.kind == "drum"
            and last.value("sides") == 4
            and role not in ("main", "bell_tower", *draft.lesser_roles)
        ):
            # A square stub away from the main space is a chimney or a pier.
            draft.parts[last.id] = replace(
                last, kind="base", form="rectangle", alternatives=(), broken=False
            )


def _take_sliver(draft: Draft, lower: Part, upper: Part) -> None:
    """A low tier that is narrower than the drum on it is soil or rubble at that drum's foot."""
    low = lower.top - lower.bottom < 1 and lower.box.size[0] < upper.box.size[0]
    if draft.ruined and low and (lower.kind, upper.kind) == ("base", "drum"):
        loft = upper.lofts[0]
        levels = np.vstack([np.r_[lower.bottom, loft.levels[0, 1:]], loft.levels[1:]])
        lofts = (replace(loft, levels=levels), *upper.lofts[1:])
        draft.parts[upper.id] = replace(upper, lofts=lofts, parent=lower.parent)
        del draft.parts[lower.id]


def _pointed(roof: Part) -> Part:
    """A tent or a dome-shaped roof whose top is lost, carried on at its last slope."""
    levels = roof.lofts[0].levels
    rise, narrowing = (levels[-1] - levels[len(levels) // 2])[:2] * (1, -1)
    left = levels[-1, 1] - CROWN * levels[:, 1].max()
    if narrowing < CROWN / 2 or left <= 0:
        return roof
    tip = levels[-1] + np.array([min(rise / narrowing, STEEPEST) * left, -left, -left, 0, 0])
    loft = replace(roof.lofts[0], levels=np.vstack([levels, tip]))
    added = float(tip[0] - roof.top)
    whole = roof.value("rise_m") + added
    measure = Measure(whole, added / 3, "inferred", whole - added / 2, whole + added / 2)
    evidence = "Its lower part stands; the rest continues that slope."
    return replace(
        roof, lofts=(loft,), measures=roof.measures | {"rise_m": measure}, evidence=evidence
    )
