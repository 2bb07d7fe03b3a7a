"""Searches the whole churches of one reading, by changing one answer at a time."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from kupol.arrays import softmax
from kupol.model.naming import roof_id
from kupol_automaton import lesser_crowns, lost_crowns, lost_towers, lost_volumes
from kupol_automaton.draft import Draft
from kupol_automaton.fitting import Fit, Testimony, fit_sizes
from kupol_automaton.lost_roofs import add_roof
from kupol_automaton.lost_walls import restore_walls, topic_of
from kupol_automaton.score import Standing, judge, score
from kupol_automaton.sites import sites_set, sites_shown
from kupol_automaton.sketch import DETAIL, FORM, STOREY, SUBSTANCE, Site, Sketch

WIDTH = 3
UNLIKELY, UNLIKELY_FORM = 0.002, 0.02
"""An answer that is less probable than this beforehand is not tried."""


def draw_sketch(draft: Draft, answers: Mapping[str, str], sites: Sequence[Site]) -> Sketch:
    """The whole church that follows from some answers, with the likeliest for all the rest."""
    sketch = Sketch(draft, answers, sites, draft.priors, dict(draft.parts))
    lost_towers.tower_or_porch(sketch)
    restore_walls(sketch)
    volumes = [
        sketch.part(walls.id) for walls in draft.walled() if roof_id(walls.id) in draft.cells
    ]
    volumes += lost_volumes.add_volumes(sketch)
    lesser_crowns.choose_count(sketch)
    lost_crowns.choose_base(sketch)
    lost_towers.choose_belfry(sketch)
    lost_crowns.choose_main_dome(sketch)
    for walls in volumes:
        if roof_id(walls.id) not in sketch.taken and draft.wanted(roof_id(walls.id)):
            sketch.topic = topic_of(draft, walls)
            add_roof(sketch, walls, draft.cells[walls.id].twins if walls.id in draft.cells else "")
    lost_volumes.twin_porticoes(sketch)
    lost_crowns.restore_main_crown(sketch)
    lesser_crowns.restore_lesser_domes(sketch)
    lost_towers.restore_tower(sketch)
    lesser_crowns.restore_other_crowns(sketch)
    lesser_crowns.restore_crosses(sketch)
    return sketch


@dataclass(frozen=True, eq=False)
class Hypothesis:
    fit: Fit
    terms: dict[str, float]

    @cached_property
    def nats(self) -> float:
        return sum(self.terms.values())

    @property
    def sketch(self) -> Sketch:
        return self.fit.sketch


@dataclass
class Beam:
    """Attributes:
    tried: every hypothesis so far, by all its answers.
    odds: of each question's answers, in the best church that it was put to.
    """

    draft: Draft
    testimony: Testimony
    sites: list[Site] = field(default_factory=list)
    tried: dict[tuple[tuple[str, str], ...], Hypothesis] = field(default_factory=dict)
    odds: dict[str, dict[str, float]] = field(default_factory=dict)
    _asked_at: dict[str, float] = field(default_factory=dict, init=False)

    @cached_property
    def standing(self) -> Standing:
        return judge(self.draft)

    @property
    def leaders(self) -> list[Hypothesis]:
        """The best church of each substance, best first."""
        best: dict[frozenset[tuple[str, str]], Hypothesis] = {}
        for one in sorted(self.tried.values(), key=lambda one: one.nats):
            best.setdefault(frozenset(one.sketch.substance.items()), one)
        return list(best.values())

    def outline(self) -> Hypothesis:
        """Settle which parts there were. That is enough to compare one reading with another."""
        self.sites = sites_set(self.draft)
        best = self._vary(self._tried({}), STOREY)
        if witnesses := self.testimony.witnesses:
            best = self._vary(best, FORM)
            drawn = (piece.at(best.fit.values) for piece in best.sketch.pieces.values())
            if shown := sites_shown(self.draft, witnesses, [*best.sketch.parts.values(), *drawn]):
                self.sites, self.tried, self._asked_at = [*self.sites, *shown], {}, {}
                best = self._tried(best.sketch.answers, best, "")
            self._vary(best, STOREY)
        return self.leaders[0]

    def refine(self) -> Hypothesis:
        """Try every form on the leading churches, and then the substance of the best again."""
        for leader in self.leaders[:WIDTH]:
            self._vary(leader, FORM, STOREY)
        if self.testimony.witnesses:
            for leader in self.leaders[:WIDTH]:
                self._vary(leader, STOREY)
            self._vary(self.leaders[0], DETAIL)
        best = self._vary(self.leaders[0], STOREY)
        if self.testimony.witnesses:
            self._keep(fit_sizes(best.sketch, self.testimony, best.fit))
        return self.leaders[0]

    def _vary(self, best: Hypothesis, weight: int, least_weight: int = SUBSTANCE) -> Hypothesis:
        """Put each question of some weights in turn, and keep the best answer to it."""
        asked: set[str] = set()
        while waiting := [
            k
            for k, one in best.sketch.questions.items()
            if k not in asked and least_weight <= one.weight <= weight
        ]:
            asked.add(key := waiting[0])
            question, base = best.sketch.questions[key], best
            least = UNLIKELY if question.weight == SUBSTANCE else UNLIKELY_FORM
            rivals = {
                answer: self._tried({**base.sketch.answers, key: answer}, base, question.topic)
                for answer, share in question.odds.items()
                if share > least and answer != question.answer
            }
            rivals[question.answer] = base
            best = min(rivals.values(), key=lambda one: one.nats)
            shares = softmax([-one.nats for one in rivals.values()]).tolist()
            if best.nats <= self._asked_at.get(key, math.inf):
                self.odds[key] = dict(zip(rivals, shares, strict=True))
                self._asked_at[key] = best.nats
        return best

    def _tried(
        self, answers: Mapping[str, str], before: Hypothesis | None = None, topic: str | None = None
    ) -> Hypothesis:
        sketch = draw_sketch(self.draft, answers, self.sites)
        known = self.tried.get(_key(sketch))
        if known is not None and (before is None or not self.testimony.witnesses):
            return known
        return self._keep(fit_sizes(sketch, self.testimony, before.fit if before else None, topic))

    def _keep(self, fit: Fit) -> Hypothesis:
        found, known = Hypothesis(fit, score(fit, self.standing)), self.tried.get(_key(fit.sketch))
        if found.nats < (known.nats if known else math.inf):
            self.tried[_key(fit.sketch)] = found
        return self.tried[_key(fit.sketch)]


def _key(sketch: Sketch) -> tuple[tuple[str, str], ...]:
    return tuple((key, one.answer) for key, one in sketch.questions.items())
