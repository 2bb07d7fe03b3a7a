"""Finds a sketch's likeliest sizes, and draws others from the same distribution."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from kupol.arrays import Array
from kupol_automaton.sizes import FLOOR, RATIO, STUMP, USUAL_SIGMA, Size, Term
from kupol_automaton.sketch import Sketch
from kupol_automaton.walking import Moves, walk
from kupol_automaton.witness import Witness, shadows_of, stacked_costs

ROUGH_SWEEPS, FINE_SWEEPS = 7, 16
PRIOR_DRAWS, WITNESSED_DRAWS = 2400, 160
"""A chain that casts shadows is slower, but its sizes are also far better known."""

SKYLINE = (1.0, 0.03)
"""A dome's top over the height at which its axis meets the sky, for a first guess."""

_NO_DICE = np.zeros((0, 0, 2))


@dataclass(frozen=True, eq=False)
class Testimony:
    """A reading's witnesses, with what stands paid for."""

    witnesses: Sequence[Witness] = ()

    @cached_property
    def costs(self) -> tuple[Array, Array]:
        return stacked_costs(self.witnesses)


@dataclass(frozen=True, eq=False)
class Fit:
    """A sketch with values for its unknowns, and its terms of the score, in nats."""

    sketch: Sketch
    values: Array
    proportions: float
    stumps: float
    outlines: float


def fit_sizes(
    sketch: Sketch, testimony: Testimony, before: Fit | None = None, topic: str | None = None
) -> Fit:
    """Start from the sizes that an earlier fit shares with it, and move those of one topic."""
    sizes, values = sketch.sizes, np.array(sketch.sizes.starts, float)
    if not testimony.witnesses:
        values, nats = _likeliest(sketch, sizes.terms)
        outlines = 0.0
    else:
        fresh = ~_carried_over(sketch, values, before) if before else np.ones(len(values), bool)
        own = np.array([topic in (None, sketch.topics[key]) for key in sizes.keys], bool)
        terms = [*sizes.terms, *_at_skyline(sketch, testimony, values)]
        _walk(sketch, terms, values, fresh, Testimony(), FINE_SWEEPS)
        sweeps = FINE_SWEEPS if topic is None else ROUGH_SWEEPS
        _, nats, outlines = _walk(sketch, sizes.terms, values, own | fresh, testimony, sweeps)
    stumps = float(nats[[term.kind == STUMP for term in sizes.terms]].sum())
    outlines += sum(one.base_nats for one in testimony.witnesses)
    proportions = float(nats.sum()) - stumps + sizes.spread_nats - _at_odds(sketch)
    return Fit(sketch, values, proportions, stumps, outlines)


def _carried_over(sketch: Sketch, values: Array, before: Fit) -> Array:
    """Give the unknowns that mean the same in an earlier fit its values, and say which they are."""
    earlier, same = before.sketch.sizes, np.zeros(len(values), bool)
    for key, index in sketch.sizes.keys.items():
        if key in earlier.keys and np.isclose(earlier.starts[earlier.keys[key]], values[index]):
            values[index], same[index] = before.values[earlier.keys[key]], True
    return same


def _at_odds(sketch: Sketch) -> float:
    """How far a sketch's proportions disagree among themselves, before anything measured is asked.

    That is the canon's fault, and no evidence against these forms.
    """
    terms = [
        t for t in sketch.sizes.terms if t.kind == FLOOR or (t.kind == RATIO and t.over.shares)
    ]
    return float(_likeliest(sketch, terms)[1].sum())


def _likeliest(sketch: Sketch, terms: Sequence[Term]) -> tuple[Array, Array]:
    """By some terms alone. Broken walls may have lost much or little, so it starts from both."""
    usual = np.array(sketch.sizes.starts, float)
    low, every = usual.copy(), np.ones(len(usual), bool)
    for term in (term for term in terms if term.kind == STUMP):
        low[max(term.over.shares)] += term.under.known - term.over.at(low)
    starts = [usual, *([np.maximum(low, usual / 10)] if (low != usual).any() else [])]
    walks = (_walk(sketch, terms, one, every, Testimony(), FINE_SWEEPS) for one in starts)
    trail, nats, _ = min(walks, key=lambda walked: walked[1].sum())
    return trail[-1], nats


def draw_sizes(fit: Fit, testimony: Testimony) -> Array:
    """(D, N) values of the unknowns, each row one whole church. They are the same in every run."""
    values, count = fit.values.copy(), WITNESSED_DRAWS if testimony.witnesses else PRIOR_DRAWS
    every = np.ones(len(values), bool)
    return _walk(fit.sketch, fit.sketch.sizes.terms, values, every, testimony, count, True)[0]


def _at_skyline(sketch: Sketch, testimony: Testimony, values: Array) -> list[Term]:
    terms = []
    for tip in sketch.tips.values():
        x, y, foot = float(tip.x.at(values)), float(tip.y.at(values)), sketch.draft.main.top
        heights = [one.skyline_over(x, y, foot) for one in testimony.witnesses]
        if seen := [height for height in heights if height is not None]:
            terms.append(Term(RATIO, tip.top, Size(min(seen)), *SKYLINE))
    return terms


def _by_mass(term: Term) -> float:
    """A term's first number, for a search that compares peaks.

    That a wall lost only its top courses makes a narrow peak. It is lowered to the height that its
    mass would have if it were as wide as a proportion's.
    """
    if term.kind != STUMP:
        return term.first
    narrow = term.first * term.second / (USUAL_SIGMA * np.sqrt(2 * np.pi))
    return float(narrow / (narrow + 1 - term.first))


def _walk(
    sketch: Sketch,
    terms: Sequence[Term],
    values: Array,
    moving: Array,
    testimony: Testimony,
    sweeps: int,
    at_random: bool = False,
) -> tuple[Array, Array, float]:
    sizes, pieces = sketch.sizes, list(sketch.pieces.values()) if testimony.witnesses else []
    lengths = [size for term in terms for size in (term.over, term.under)]
    shares, known = sizes.matrix(lengths + [size for piece in pieces for size in piece.place])
    # A height may grow and lift all that it carries, or grow at the expense of the next one up.
    lifts = np.eye(len(values))
    trades = np.round(np.linalg.inv(sizes.matrix(sizes.reaches)[0]).T, 9)
    chosen = np.concatenate([moving, moving & (trades != lifts).any(1)])
    ways, steps = np.vstack([lifts, trades])[chosen], np.tile(sizes.steps, 2)[chosen]
    rows = [(t.kind, t.first if at_random else _by_mass(t), t.second) for t in terms]
    table = np.reshape(rows, (-1, 3))
    moves = Moves(ways, np.round(ways @ shares.T, 9), steps.astype(float), table.astype(float))
    shadows = shadows_of([piece.shape for piece in pieces], *testimony.costs)
    dice = _NO_DICE
    if at_random:
        rng, shape = np.random.default_rng(0), (sweeps, len(ways))
        # Steps of many scales, since a stump or a photograph makes some sizes very sure.
        scales = 2 * np.exp(-rng.exponential(1 + bool(pieces), shape))
        dice = np.stack([rng.normal(size=shape) * scales, rng.exponential(size=shape)], axis=-1)
    return walk(values, known + shares @ values, moves, shadows, sweeps, dice)
