"""The one score of a whole church: what it costs to believe, in nats. Less is likelier."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from kupol.arrays import Array
from kupol.geometry.distance import nearest_parts
from kupol.model.parts import Part
from kupol.model.vocabulary import FREE
from kupol_automaton.draft import Draft
from kupol_automaton.fitting import Fit
from kupol_automaton.remains import RIM_M

UNEVEN_M = 0.05
"""How far old brickwork strays from its ideal form. The scan's own noise adds to it."""

ON_MODEL_M, STRAY_NATS = 0.3, 1.0
"""Masonry farther outside the model than this is overflow, and costs so much more than the worst
fit: a plain form misses many cornices, but seldom a whole piece of wall."""

WITNESSES = 60
"""How many independent things a scan says of a church's form. Its points are far more, but err
together: a wall that is modelled badly is so from end to end."""

PART_NATS, SIZE_NATS = 1.5, 1.0
"""Fischer's length: for each part that the scan had to supply, and each size that a photograph
had to. An outline narrows a size that it shows eightfold, and shows about half of them."""

CORNER_NATS = float(np.log(WITNESSES))
"""And for each corner of a plan outside the canon, beyond the three that would fix a known one."""


@dataclass(frozen=True)
class Standing:
    """The terms that depend only on what stands, and so are the same for a reading's churches."""

    fit: float
    overflow: float
    contradiction: float
    length: float


def score(fit: Fit, standing: Standing) -> dict[str, float]:
    sketch, layout = fit.sketch, fit.sketch.draft.growth.layout
    witnessed = len(fit.values) * bool(fit.outlines)
    return {
        "fit": standing.fit,
        "overflow": standing.overflow,
        "contradiction": standing.contradiction + sketch.contradiction_nats,
        "loss": fit.stumps + sketch.loss_nats,
        "inside": layout.inside_nats,
        "prior": layout.prior_nats + sketch.choice_nats + fit.proportions,
        "length": standing.length + SIZE_NATS * witnessed,
        "testimony": fit.outlines,
    }


def judge(draft: Draft) -> Standing:
    parts, remains = list(draft.parts.values()), draft.remains
    gaps = nearest_parts(parts, remains.points)[1]
    free = [len(one.lofts[0].outline) - 3 for one in draft.walled() if one.form == FREE]
    near, outside = misfits(gaps, remains.cloud.noise_m)
    return Standing(
        fit=WITNESSES * float(near.mean()),
        overflow=WITNESSES * float(outside.mean()),
        contradiction=WITNESSES * _without_stump(draft, list(draft.walled())),
        length=PART_NATS * len(parts) + CORNER_NATS * sum(free),
    )


def misfits(gaps: Array, noise_m: float) -> tuple[Array, Array]:
    """What each point costs as fit and as overflow, by its signed distance from the model."""
    nats = np.log1p((np.minimum(np.abs(gaps), ON_MODEL_M) / np.hypot(UNEVEN_M, noise_m)) ** 2) / 2
    outside = gaps > ON_MODEL_M
    return nats * ~outside, (nats + STRAY_NATS) * outside


def _without_stump(draft: Draft, volumes: Sequence[Part]) -> float:
    """The share of the outer walls' length along which the scan shows bare ground.

    A wall that falls leaves a stump, and a doorway its lintel, so no likely damage explains that.
    """
    plans = [shapely.Polygon(part.lofts[0].plan()) for part in volumes if part.bottom <= 0]
    rim = shapely.union_all(shapely.buffer(plans, RIM_M)).buffer(-2 * RIM_M).boundary
    if rim is None or rim.is_empty:
        return 0.0
    places = shapely.line_interpolate_point(rim, np.arange(0, rim.length, RIM_M))
    cover = draft.remains.fabric.cover
    cells = draft.remains.overhead.cells(shapely.get_coordinates(places))
    return float(np.mean(cover.tops[cells] - cover.terrain[cells] < RIM_M))
