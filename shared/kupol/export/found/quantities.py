"""Each part's masonry and surfaces, standing and to be rebuilt, with their ranges."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kupol.export.found.blocks import LOST, UNSEEN, Block, pierces
from kupol.export.found.masonry import (
    USUAL_VAULT_M,
    VAULT_RANGE,
    WALL_RANGE,
    Masonry,
)
from kupol.export.found.standing import HOLLOW_KINDS, Standing
from kupol.export.openings import clear_area
from kupol.model.parts import Part

VOLUME_ERROR, AREA_ERROR = 0.08, 0.05
"""Either way, of what was measured. docs/survey.md gives the errors that the first must hold."""

STEP_ERROR = 0.1
"""Either way, of what is lost of a known shape, for the steps in which a ragged top is taken."""

VAULT_SURFACE = 1.4
"""A vault's surface over its plan: 1.57 for a half-round barrel, and less for a flatter one."""

SURE = 0.95
"""An inferred part whose presence is lower may need no rebuilding at all."""

_HEIGHTS = ("eave_height_m", "top_height_m")


@dataclass(frozen=True)
class Amount:
    value: float = 0.0
    low: float = 0.0
    high: float = 0.0

    def __add__(self, other: Amount) -> Amount:
        return Amount(self.value + other.value, self.low + other.low, self.high + other.high)


@dataclass(frozen=True)
class Quantities:
    """Volumes are None for a covering, and in a result that has no fabric.

    Attributes:
        measured_m3, assumed_m3: the two shares of `standing_m3`.
        standing_m2, lost_m2: of its outside.
    """

    part: Part
    standing_m2: Amount
    lost_m2: Amount
    standing_m3: Amount | None = None
    measured_m3: float | None = None
    assumed_m3: float | None = None
    lost_m3: Amount | None = None


def quantities_of(masonry: Masonry, blocks: Sequence[Block]) -> list[Quantities]:
    standing, found = masonry.standing, []
    for index, part in enumerate(standing.parts):
        seen = Amount(
            part.standing_m2,
            part.standing_m2 * (1 - AREA_ERROR),
            part.standing_m2 * (1 + AREA_ERROR) + part.unscanned_m2,
        )
        own = [block for block in blocks if block.wall.part is part]
        lost_m2 = _if_present(_lost_area(part, own), part)
        if part.kind not in HOLLOW_KINDS or not standing.measured:
            found.append(Quantities(part, seen, lost_m2))
            continue
        unknown, assumed, measured = masonry.volumes[index].tolist()
        unseen = sum(block.volume for block in own if block.state == UNSEEN)
        # With no room scanned, the unknown is mostly rooms. Otherwise it may all be masonry.
        more = unknown if measured > assumed else min(unknown, assumed * (WALL_RANGE[1] - 1))
        volume = Amount(
            measured + assumed + unseen,
            measured * (1 - VOLUME_ERROR) + assumed * WALL_RANGE[0],
            (measured + assumed) * (1 + VOLUME_ERROR) + more + unseen * WALL_RANGE[1],
        )
        lost = _if_present(_lost_walls(standing, part, own), part) + _lost_vaults(standing, part)
        found.append(Quantities(part, seen, lost_m2, volume, measured, assumed + unseen, lost))
    return found


def _if_present(amount: Amount, part: Part) -> Amount:
    return (
        amount
        if part.presence >= SURE or part.status != "inferred"
        else Amount(amount.value, 0.0, amount.high)
    )


def _top_range(part: Part) -> tuple[float, float]:
    """By how much a part's top may be lower, and higher, than it is drawn."""
    for one in (part.measures[name] for name in _HEIGHTS if name in part.measures):
        if one.low is not None and one.high is not None:
            return max(one.value - one.low, 0.0), max(one.high - one.value, 0.0)
    return 0.0, 0.0


def _size_range(part: Part) -> tuple[float, float]:
    """The least and the greatest share of its drawn size, over its inferred sizes but its top."""
    shares = [
        (one.low / one.value, one.high / one.value)
        for name, one in part.measures.items()
        if name not in _HEIGHTS and one.low is not None and one.high is not None and one.value > 0
    ]
    return min([1.0, *(low for low, _ in shares)]), max([1.0, *(high for _, high in shares)])


def _lost_faces(part: Part, blocks: Sequence[Block]) -> list[tuple[Block, Amount]]:
    """The face of each lost block. One that reaches the top moves with that top's range."""
    (lower, higher), (least, most) = _top_range(part), _size_range(part)
    faces = []
    for block in (block for block in blocks if block.state == LOST):
        height, at_top = block.top - block.bottom, block.top > block.wall.top - 1e-6
        low = max(height - lower * at_top, 0.0) * least * (1 - STEP_ERROR)
        high = (height + higher * at_top) * most * (1 + STEP_ERROR)
        faces.append((block, Amount(*(block.length * np.array([height, low, high])).tolist())))
    return faces


def _lost_area(part: Part, blocks: Sequence[Block]) -> Amount:
    area, (least, most) = part.missing_m2, _size_range(part)
    faces = sum((face for _, face in _lost_faces(part, blocks)), Amount())
    if faces.value:
        return Amount(area, area * faces.low / faces.value, area * faces.high / faces.value)
    # A roof's rise changes its area about as much as itself, and a dome's size by its square.
    power = 1 if part.kind == "roof" else 2
    return Amount(
        area, area * least**power * (1 - STEP_ERROR), area * most**power * (1 + STEP_ERROR)
    )


def _lost_walls(standing: Standing, part: Part, blocks: Sequence[Block]) -> Amount:
    """Less the openings that were in them."""
    total = Amount()
    for block, face in _lost_faces(part, blocks):
        own = block.wall.thickness
        depth = block.plan.area / block.length / own.value
        total += Amount(
            block.volume, face.low * depth * (own.low or 0), face.high * depth * (own.high or 0)
        )
    walls = {block.wall.id: block.wall for block in blocks if block.state == LOST}.values()
    voids = sum(
        clear_area(one) * next((w.thickness.value for w in walls if pierces(one, w)), 0.0)
        for one in standing.openings
        if one.status == "inferred" and one.part == part.id
    )
    return Amount(max(total.value - voids, 0.0), max(total.low - voids, 0.0), total.high)


def _lost_vaults(standing: Standing, part: Part) -> Amount:
    """A ceiling that has wholly fallen may have been of timber, so the range begins at nothing."""
    total = Amount()
    for room in standing.rooms:
        if room.part == part.id and room.vault.state in ("holed", "fallen"):
            gone = room.area_m2 * (1 - room.vault.standing_share) * VAULT_SURFACE * USUAL_VAULT_M
            low = gone * VAULT_RANGE[0] * (room.vault.state == "holed")
            total += Amount(gone, low, gone * VAULT_RANGE[1])
    return total
