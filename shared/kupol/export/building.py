"""What every writer takes: named parts, and where on earth they stand."""

from __future__ import annotations

import uuid
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import PurePath

import numpy as np

from kupol.arrays import Array
from kupol.export.sealing import Foundry
from kupol.export.wording import printable
from kupol.model.church import Reconstruction
from kupol.model.cloud import Source
from kupol.model.parts import Part
from kupol.model.solid import Skin

Fact = str | float | int


@dataclass(frozen=True, eq=False)
class Building:
    """Parts in local coordinates: scan = origin + local, in metres.

    Attributes:
        axis_deg: the direction that drawings show to the right, anticlockwise from +x.
        facts: what is known of the whole, written as attributes where a format has them.
        tidy: its skin is cleared of slivers, which a mesh that is only looked at can keep.
        mesh: the skin of parts that are not made of lofts, such as timbers.
    """

    name: str
    parts: tuple[Part, ...]
    origin: Array = field(default_factory=lambda: np.zeros(3))
    crs: str | None = None
    axis_deg: float = 0.0
    facts: dict[str, Fact] = field(default_factory=dict)
    foundry: Foundry = field(default_factory=Foundry)
    tidy: bool = True
    mesh: Skin | None = None

    @property
    def identity(self) -> uuid.UUID:
        """The root of stable ids: the building's place to 10 m, or its name if it has no place."""
        x, y = (round(float(metres) / 10) for metres in self.origin[:2])
        return uuid.uuid5(uuid.NAMESPACE_OID, f"kupol/{self.crs or self.name}/{x}/{y}")

    @cached_property
    def _sealed(self) -> tuple[Skin, int]:
        return self.foundry.skin(self.parts, self.tidy)

    @property
    def skin(self) -> Skin:
        """The watertight outside of all the parts."""
        return self.mesh or self._sealed[0]

    @property
    def bodies(self) -> int:
        return self._sealed[1]

    def pieces(self) -> Iterator[tuple[Part, Skin]]:
        """Each part with its share of the outside. A part that others hide comes whole."""
        for index, part in enumerate(self.parts):
            own = self.skin.owners == index
            yield part, self.skin.take(own) if own.any() else self.foundry.skin([part], False)[0]


def name_after(sources: Sequence[Source], fallback: str) -> str:
    stem = PurePath(sources[0].name).stem if sources else ""
    return printable(stem.removesuffix(".copc")) or fallback


def buildings_of(result: Reconstruction) -> list[Building]:
    """A result's church, then its rivals, each with the altar as its axis."""
    name = name_after(result.sources, "Church")
    churches = (result.church, *result.rivals)
    foundry = Foundry([p for p in result.church.parts if all(p in one.parts for one in churches)])
    axis_deg = 90 - result.altar_azimuth_deg
    buildings: list[Building] = []
    for church in churches:
        facts: dict[str, Fact] = {
            "construction": church.construction,
            "probability": church.probability,
            "altar_azimuth_deg": result.altar_azimuth_deg,
            "missing_volume_m3": result.missing_volume_m3,
        }
        place = result.origin, result.crs, axis_deg
        buildings.append(Building(name, church.parts, *place, facts, foundry, not buildings))
    return buildings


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
