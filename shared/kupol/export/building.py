"""What every writer takes: named parts, and where on earth they stand."""

from __future__ import annotations

import uuid
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath

import numpy as np

from kupol.arrays import Array
from kupol.export.meshes import subset
from kupol.export.sealing import sealed_skin
from kupol.export.wording import printable
from kupol.model.church import Church, Reconstruction
from kupol.model.parts import Part
from kupol.model.solid import Skin

Fact = str | float | int


@dataclass(frozen=True, eq=False)
class Building:
    """Parts in local coordinates: scan = origin + local, in metres.

    Attributes:
        axis_deg: the direction that drawings show to the right, anticlockwise from +x.
        facts: what is known of the whole, written as attributes where a format has them.
    """

    name: str
    parts: tuple[Part, ...]
    origin: Array = field(default_factory=lambda: np.zeros(3))
    crs: str | None = None
    axis_deg: float = 0.0
    facts: dict[str, Fact] = field(default_factory=dict)

    @property
    def identity(self) -> uuid.UUID:
        """The root of stable ids: the building's place to 10 m, or its name if it has no place."""
        x, y = (round(float(metres) / 10) for metres in self.origin[:2])
        return uuid.uuid5(uuid.NAMESPACE_OID, f"kupol/{self.crs or self.name}/{x}/{y}")

    @cached_property
    def _sealed(self) -> tuple[Skin, int]:
        return sealed_skin(self.parts)

    @property
    def skin(self) -> Skin:
        """The watertight outside of all the parts."""
        return self._sealed[0]

    @property
    def bodies(self) -> int:
        return self._sealed[1]

    def pieces(self) -> Iterator[tuple[Part, Skin]]:
        """Each part with its share of the outside. A part that others hide comes whole."""
        for index, part in enumerate(self.parts):
            own = self.skin.owners == index
            yield part, subset(self.skin, own) if own.any() else sealed_skin([part])[0]


def building_of(result: Reconstruction, church: Church | None = None) -> Building:
    """A result's church, or one of its rivals, with the altar as its axis."""
    church = church or result.church
    name = PurePath(result.sources[0].name).stem if result.sources else ""
    facts: dict[str, Fact] = {
        "construction": church.construction,
        "probability": church.probability,
        "altar_azimuth_deg": result.altar_azimuth_deg,
        "missing_volume_m3": result.missing_volume_m3,
    }
    axis_deg = 90 - result.altar_azimuth_deg
    name = printable(name.removesuffix(".copc")) or "Church"
    return Building(name, church.parts, result.origin, result.crs, axis_deg, facts)


def part_facts(part: Part) -> dict[str, Fact]:
    """What every format says about a part, apart from its dimensions."""
    return {
        "part": part.id,
        "kind": part.kind,
        "form": part.form,
        "status": part.status,
        "probability": round(float(part.probability), 4),
        "presence": round(float(part.presence), 4),
        "scanned_share": round(float(part.scanned_share), 4),
        "evidence": printable(part.evidence),
    }


def dimension_facts(part: Part) -> dict[str, Fact]:
    """Each dimension, followed by its source, its sigma and any range, under suffixed names."""
    facts: dict[str, Fact] = {}
    for name, measure in part.measures.items():
        facts |= {name: float(measure.value), f"{name}_source": measure.source}
        spread = {"sigma": measure.sigma, "low": measure.low, "high": measure.high}
        facts |= {f"{name}_{key}": float(x) for key, x in spread.items() if x is not None}
    return facts
