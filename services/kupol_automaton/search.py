"""The automaton's whole work: grow each reading through the recognizers, and choose among them."""

from __future__ import annotations

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import chain

from kupol import wire
from kupol.arrays import subsample_indices
from kupol.model.cells import Answer, Growth, Layout, Request, Search
from kupol.model.cloud import Cloud
from kupol.model.options import ChurchOptions
from kupol_automaton.growth import advance, requests, start
from kupol_automaton.leftovers import open_cells
from kupol_automaton.pruning import pruned
from kupol_automaton.remains import MOST_POINTS

Recognize = Callable[[Sequence[Request]], Sequence[Answer]]

MOST_ROUNDS = 2


def begin(layout: Layout) -> Search:
    return Search(tuple(map(start, layout.readings())))


def grow(
    search: Search,
    cloud: Cloud,
    recognize: Recognize,
    options: ChurchOptions,
    save: Callable[[Search], Search] = lambda search: search,
) -> Search:
    """All readings take each step together, and a question that several ask is answered once."""
    answers: dict[bytes, Answer] = {}
    while True:
        growths = [_reviewed(growth, cloud, options) for growth in search.growths]
        asked = [requests(growth, options) for growth in growths]
        if not any(asked):
            return Search(tuple(growths))
        keys = [[_key(one) for one in own] for own in asked]
        every = zip(chain(*keys), chain(*asked), strict=True)
        new = {key: one for key, one in every if key not in answers}
        answers.update(zip(new, recognize(list(new.values())), strict=True))
        stepped = (
            advance(growth, own, [answers[key] for key in keyed], options) if own else growth
            for growth, own, keyed in zip(growths, asked, keys, strict=True)
        )
        search = save(Search(tuple(stepped)))


def _reviewed(growth: Growth, cloud: Cloud, options: ChurchOptions) -> Growth:
    """Once no cell is pending, drop what does not pay, and open cells for what is left over."""
    pending = any(cell.state == "pending" for cell in growth.cells)
    if pending or growth.rounds > MOST_ROUNDS or not (growth.parts and growth.layout.enclosed):
        return growth
    facing = cloud.turned(-growth.layout.altar_deg)
    sample = facing.points[subsample_indices(len(facing.points), MOST_POINTS)]
    named = {name.partition(".")[0] for name in options.settings}
    growth = pruned(growth, sample, cloud.noise_m, named)
    cells = open_cells(facing, growth, growth.parts) if growth.rounds < MOST_ROUNDS else []
    rounds = growth.rounds + 1 if cells else MOST_ROUNDS + 1
    by_id = {cell.id: cell for cell in (*growth.cells, *cells)}
    return replace(growth, cells=tuple(by_id.values()), rounds=rounds)


def _key(request: Request) -> bytes:
    """A recognizer fits every form that it is given, whatever its prior."""
    return hashlib.sha256(wire.encode(request.without_odds())).digest()
