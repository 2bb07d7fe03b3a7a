"""Warnings for a building that is not an Orthodox church, or of which too little was scanned."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

from kupol.geometry import outline
from kupol.model.expert import ALTAR, altar_set
from kupol.model.naming import in_words
from kupol.model.parts import Part
from kupol.model.vocabulary import FREE
from kupol_automaton.draft import Draft, ends_whole
from kupol_automaton.ranking import CONTRADICTED

LONGEST_NAVE = 1.45
"""An Orthodox main space is nearly square; a house or a Western nave is longer than this."""

NARROWEST_M = 4.5
UNSURE = 0.7


def doubts(draft: Draft) -> Iterator[str]:
    layout = draft.growth.layout
    if not layout.enclosed:
        yield "The evidence is poor: the scanned walls enclose no room, so the plan is a guess."
    if reasons := _uncanonical(draft):
        ending = (
            "Its roof was seen whole, so no dome is added."
            if _seen_whole(draft)
            else "Its top is lost or was not seen, so a dome is inferred as if it were Orthodox."
        )
        yield f"This building is outside the canon of Orthodox churches: {reasons}. {ending}"
    if layout.place_probability < UNSURE:
        yield "Nothing shows clearly which room was the main space; its place is a guess."
    if (azimuth := altar_set(draft.settings)) is not None:
        if layout.altar_probability < CONTRADICTED:
            yield (
                f"The points contradict {ALTAR}={azimuth:g}: they show the altar at another end. "
                "The setting was kept."
            )
    elif layout.altar_probability < UNSURE:
        yield "Nothing shows clearly at which end the altar lies; its direction is a guess."


def new_forms(parts: Iterable[Part]) -> Iterator[str]:
    if new := [in_words(part.id) for part in parts if part.form == FREE]:
        yield f"No known form fits these parts, which are kept as measured: {', '.join(new)}."


def _seen_whole(draft: Draft) -> bool:
    stack = draft.crown("main")
    return ends_whole(stack) if stack else not draft.top_unknown(draft.deck)


def _uncanonical(draft: Draft) -> str:
    kinds = {part.kind for part in draft.parts.values()}
    if kinds & {"dome", "drum"} or (draft.crown("main") and not _seen_whole(draft)):
        return ""
    if _seen_whole(draft):
        return "it bears no dome"
    size = outline.extent(draft.main.lofts[0].plan())
    reasons = []
    # Any porch may be taken for a square apse.
    if all(part.kind != "apse" or part.form == "rectangle" for part in draft.parts.values()):
        reasons.append("it shows no rounded apse" if "apse" in kinds else "it shows no apse")
        if size.min() < NARROWEST_M:
            reasons.append("it is too small")
        if not draft.growth.layout.enclosed:
            reasons.append("no dome or drum was found")
    roof = draft.roof_of(draft.main)
    if roof is not None and roof.form in ("gable", "shed") and draft.main.form != "cross":
        reasons.append(f"it has a plain {roof.form} roof")
    if size.max() > LONGEST_NAVE * size.min() and draft.main.form == "rectangle":
        reasons.append("its main space is too long")
    if not draft.main.broken and draft.main.top < 0.5 * size.min():
        reasons.append("it is too low")
    return " and ".join(reasons) if len(reasons) > 1 else ""
