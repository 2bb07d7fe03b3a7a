"""Turns a hypothesis into parts, with the ranges and the probabilities that its score gives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from kupol.arrays import Array, turn
from kupol.model.expert import dimension_set
from kupol.model.parts import NINE_IN_TEN, Measure, Part
from kupol.model.vocabulary import ABSENT, FORMS, WALLED_KINDS
from kupol_automaton.beam import Beam, Hypothesis
from kupol_automaton.fitting import draw_sizes
from kupol_automaton.ranking import with_odds
from kupol_automaton.sizes import Size
from kupol_automaton.sketch import Piece, Sketch
from kupol_automaton.witness import MISFIT_M, Witness

UNFORESEEN = {"roof": 0.25, "base": 0.25, "bell_tower": 0.25, "": 0.1}
"""The chance that the score says nothing of a lost form, since its givens are inferred too. The
forms of a crown depend least on those."""

MISREAD, LEFT_OVER = 0.1, 0.5
"""The chance that a volume is misread in a way that no rival covers, if all the church is open;
and the same for one that no role fitted and no twin bears out.

These and `UNFORESEEN` were set on `benchmarks/ruins.py`, 60 churches, and checked on others.
"""

PLACED_M = 1.0
"""A lost part counts as having existed if it stood within this of where the model has it."""

SHOWN_M2 = 0.3
"""A part rests on a photograph if so much of it stands there against the sky."""


def build(beam: Beam, hypothesis: Hypothesis) -> dict[str, Part]:
    """Each size is the median of its draws, and its range holds nine in ten of them."""
    sketch, witnesses = hypothesis.sketch, beam.testimony.witnesses
    draws = draw_sizes(hypothesis.fit, beam.testimony)
    values = np.median(draws, axis=0)
    parts = {name: piece.at(values) for name, piece in sketch.pieces.items()}
    shown = _shown_in(parts, witnesses)
    for name, piece in sketch.pieces.items():
        part = _with_odds(parts[name], piece, beam, sketch)
        part = replace(part, presence=part.presence * _in_place(piece, draws, beam))
        top = np.append(part.box.center[:2], part.top)
        slack = min((_slack(one, top, beam) for one in shown[name]), default=0.0)
        measures = {
            key: _measure(size, values, draws, slack if key.endswith("_height_m") else slack / 2)
            for key, size in piece.measures.items()
        }
        for key in measures:
            if (given := dimension_set(sketch.draft.settings, name, key)) is not None:
                exact = math.isclose(given, measures[key].value, abs_tol=1e-6)
                measures[key] = Measure(given, 0.0, "set") if exact else measures[key]
        evidence = part.evidence
        if shown[name]:
            evidence = evidence.partition("; ")[0].removesuffix(".")
            names = " and ".join(one.view.photo.name for one in shown[name])
            evidence += f"; its form and size follow its outline in {names}."
        if name in sketch.draft.settings and not piece.stands:
            evidence += " Its form was set by the expert."
        parts[name] = replace(part, measures=part.measures | measures, evidence=evidence)
    whole = (parts.get(name) or sketch.parts[name] for name in _in_order(sketch))
    return {part.id: _doubted(part, sketch, bool(shown.get(part.id))) for part in whole}


def _doubted(part: Part, sketch: Sketch, shown: bool) -> Part:
    """In a ruin, a volume may be a piece of another, and all that rests on it be as wrong."""
    draft = sketch.draft
    said = any(key.partition(".")[0] == part.id for key in draft.settings)
    standing = part.id not in sketch.pieces and part.kind in ("drum", "dome", "cross")
    if shown or said or standing or part.id == "main_space" or not draft.ruined:
        return part
    cell = draft.cells.get(part.parent if part.kind == "roof" else part.id)
    left_over = cell is not None and cell.kind == "annex" and not cell.twins
    doubt = (LEFT_OVER if left_over else MISREAD) * draft.remains.overhead.open_share
    return replace(part, presence=part.presence * (1 - doubt))


def _in_order(sketch: Sketch) -> list[str]:
    names = dict.fromkeys([*sketch.draft.parts, *sketch.parts, *sketch.pieces])
    return [name for name in names if name in sketch.parts or name in sketch.pieces]


def _measure(size: Size, values: Array, draws: Array, slack: float) -> Measure:
    value = float(size.at(values))
    low, high = np.quantile(size.at(draws), (0.05, 0.95))
    below, above = (
        math.hypot(max(gap, 0), NINE_IN_TEN * slack) for gap in (value - low, high - value)
    )
    sigma = (below + above) / (2 * NINE_IN_TEN)
    return Measure(value, sigma, "inferred", max(value - below, 0), value + above)


def _with_odds(part: Part, piece: Piece, beam: Beam, sketch: Sketch) -> Part:
    def odds(key: str) -> dict[str, float]:
        question, scored = sketch.questions[key], beam.odds.get(key, {})
        return scored if question.answer in scored else question.odds

    for key in piece.rests_on:
        # A lesser dome of five was there too if there were nine.
        none = sum(odds(key).get(answer, 0) for answer in (ABSENT, "1", "standing"))
        part = replace(part, presence=part.presence * max(1 - none, 1e-3))
    if piece.question not in sketch.questions or part.form not in odds(piece.question):
        return part
    if len(sketch.questions[piece.question].odds) == 1 and piece.question in sketch.draft.settings:
        return replace(part, probability=1.0, alternatives=())
    forms, shares = FORMS[part.kind], odds(piece.question)
    total = sum(shares.get(form, 0) for form in forms) or 1.0
    doubt = UNFORESEEN.get(part.kind, UNFORESEEN[""])
    even = doubt / len(forms)
    return with_odds(part, {f: (1 - doubt) * shares.get(f, 0) / total + even for f in forms})


def _in_place(piece: Piece, draws: Array, beam: Beam) -> float:
    """The chance that a lost crown stood where the model has it."""
    if not (piece.place.x.shares or piece.place.y.shares) or piece.part.kind in WALLED_KINDS:
        return 1.0
    x, y = (one.at(draws) - np.median(one.at(draws)) for one in piece.place[:2])
    return float(np.mean(np.hypot(x, y) < PLACED_M)) * beam.draft.growth.layout.place_probability


def _shown_in(parts: dict[str, Part], witnesses: Sequence[Witness]) -> dict[str, list[Witness]]:
    shown: dict[str, list[Witness]] = {name: [] for name in parts}
    for one in witnesses:
        rim = (np.abs(one.gaps_m) < 2 * MISFIT_M) & (one.prices != 0)
        for name, part in parts.items():
            if (one.covered(part.lofts) & rim).sum() * one.pixel_m**2 > SHOWN_M2:
                shown[name].append(one)
    return shown


def _slack(witness: Witness, place: Array, beam: Beam) -> float:
    """What the chain does not know of: the camera's own error, and a plain form's misfit."""
    local = turn(place, beam.draft.remains.altar_deg)
    return math.hypot(witness.view.solved.sigmas_m(local[None])[0], MISFIT_M)
