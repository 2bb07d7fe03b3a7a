"""Multiplies a cell's prior by its likelihoods, and by what its twins showed."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from kupol.arrays import softmax
from kupol.model.cells import Answer
from kupol.model.parts import Alternative, Part
from kupol_automaton.priors import FREE_PRIOR

TEMPER = 0.6
"""The power of a likelihood: recognizers model the scatter of points, not the misfit of forms."""

SLIP = 0.015
"""The chance that a recognizer is wrong however sure it is, as when its cell was misplaced."""

UNSEEN_SLIP = 0.45
"""And so much more for a roof, times the share that was not seen: its edges fit many forms."""

TWINS_DIFFER = 0.03
"""The chance that parts which ought to be identical are not."""

CONTRADICTED = 0.05
"""A form that the points alone make less probable than this is one that they contradict."""


def likelihoods(answer: Answer) -> dict[str, float]:
    shares = softmax([TEMPER * candidate.log_likelihood for candidate in answer.candidates])
    return {c.part.form: float(s) for c, s in zip(answer.candidates, shares, strict=True)}


def pooled(twins: Sequence[Mapping[str, float]], doubt: float = 0.0) -> dict[str, float]:
    """Twins as one witness, since what misleads the recognizer about one misleads it about all."""
    forms = {form for twin in twins for form in twin}
    return {form: sum(twin.get(form, 0.0) for twin in twins) / len(twins) + doubt for form in forms}


def choose(
    answer: Answer, priors: Mapping[str, float], twins: Sequence[Mapping[str, float]]
) -> Part:
    """The likeliest candidate, with its probability and its alternatives."""
    posterior = {
        form: likelihood
        * priors.get(form, FREE_PRIOR)
        * float(np.prod([twin.get(form, 0.0) + TWINS_DIFFER for twin in twins]))
        for form, likelihood in likelihoods(answer).items()
    }
    total = sum(posterior.values())
    lead = answer.candidates[0].part
    unseen = 1 - lead.scanned_share if lead.kind == "roof" and not lead.profile.size else 0
    slip = SLIP + UNSEEN_SLIP * unseen
    shares = {
        form: (1 - slip) * posterior.get(form, 0.0) / total + slip * priors.get(form, 0.0)
        for form in {**posterior, **priors}
    }
    best = max(answer.candidates, key=lambda candidate: shares[candidate.part.form]).part
    return with_odds(best, shares)


def with_odds(part: Part, shares: Mapping[str, float]) -> Part:
    others = sorted((form for form in shares if form != part.form), key=lambda form: -shares[form])
    alternatives = tuple(
        Alternative(form, shares[form]) for form in others if shares[form] >= 0.005
    )
    return replace(part, probability=shares.get(part.form, 0.0), alternatives=alternatives[:4])


def odds_of(part: Part) -> dict[str, float]:
    return {part.form: part.probability} | {a.form: a.probability for a in part.alternatives}
