"""`result.json` of a buildings job, and the buildings that the writers take from it."""

from __future__ import annotations

import json
import uuid
from collections import Counter
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from kupol.errors import InputError
from kupol.export.building import Building, Fact, name_after
from kupol.export.polygons import polygons_of
from kupol.export.records import Record, rounded
from kupol.export.sealing import flaw, joined
from kupol.export.stored import RESULT, SCHEMA_VERSION, header_record
from kupol.model.cloud import Source
from kupol.model.parts import Measure, Part
from kupol.model.solid import Skin, volume
from kupol.model.town import GUESSED_ROOF, Block, House, Plot, Tile, Town

ON_MODEL_M = 0.3  # an airborne point this near the solid is explained by it
METHODS = {
    "components": "Components describe all of it.",
    "mixed": "Components describe some of it, and the rest is made from its roof planes.",
    "roof_planes": "Components do not describe it, so it is made from its roof planes.",
    "prism": "It is its plan, raised to the median height of its roof.",
    "failed": "",
}
MEANINGS = {
    "observed": "roof and ground scanned",
    "completed": "ground or roof guessed",
    "inferred": "from corners",
}


@dataclass(frozen=True, eq=False)
class Dwelling(Building):
    """One building of a tile. All share an origin, so each is known by its id as well."""

    @property
    def identity(self) -> uuid.UUID:
        return uuid.uuid5(super().identity, self.name)


def town_record(tile: Tile, town: Town) -> Record:
    buildings = [_building(*pair) for pair in zip(tile.plots, town.houses, strict=True)]
    warnings = list(tile.warnings)
    if failed := [one["id"] for one in buildings if not one["valid"]]:
        some = ", ".join(failed[:10]) + (" and others" if len(failed) > 10 else "")
        warnings.append(f"These buildings have no valid solid: {some}.")
    return {
        **header_record("buildings", tile.origin, tile.crs, warnings),
        "sources": [asdict(source) for source in tile.sources],
        "methods": dict(Counter(one["method"] for one in buildings)),
        "buildings": buildings,
    }


def load_town(folder: Path) -> tuple[Building, list[Building]] | None:
    """A stored tile, as one model and as its buildings. None if the result is of another job."""
    path = folder if folder.is_file() else folder / RESULT
    try:
        record = json.loads(path.read_bytes())
        if record["job"] != "buildings":
            return None
    except (OSError, ValueError, KeyError, TypeError, RecursionError):
        return None
    try:
        if record["schema_version"] != SCHEMA_VERSION:
            raise InputError(f"{path}: it is of another version of Kupol")
        dwellings = dwellings_of(record)
        return together(record, dwellings), dwellings
    except (ValueError, LookupError, TypeError) as error:
        raise InputError(f"{path}: it is damaged: {error}") from None


def dwellings_of(record: Record) -> list[Building]:
    """The valid buildings, each with one part."""
    dwellings: list[Building] = []
    for one in filter(lambda one: one["valid"], record["buildings"]):
        mesh = one["mesh"]
        faces = np.array(mesh["triangles"], dtype=np.int64)
        skin = Skin(np.array(mesh["vertices"], dtype=float), faces, np.zeros(len(faces), int))
        if reason := flaw(skin):
            raise ValueError(f"{one['id']}: {reason}")
        keys = ("id", "method", "form", "ground", "rmse_m", "volume_m3")
        facts: dict[str, Fact] = {key: one[key] for key in keys if one[key] is not None}
        source = "measured" if one["ground"] == "observed" else "inferred"
        part = Part(
            f"building_{len(dwellings) + 1}",
            "building",
            one["form"],
            (),
            {"height_m": Measure(one["height_m"], source=source)},
            status=one["status"],
            evidence=f"{one['id']}: {one['note']}",
            points=one["points"],
            residual_m=one["rmse_m"],
            scanned_share=one["scanned_share"],
        )
        place = np.array(record["origin"], dtype=float), record["crs"]
        dwellings.append(Dwelling(one["id"], (part,), *place, facts=facts, mesh=skin))
    return dwellings


def together(record: Record, dwellings: list[Building]) -> Building:
    """The tile as one model, with a part for each building."""
    skins = [
        Skin(one.skin.vertices, one.skin.faces, one.skin.owners + number)
        for number, one in enumerate(dwellings)
    ]
    name = name_after([Source(**source) for source in record["sources"]], "Buildings")
    parts = tuple(one.parts[0] for one in dwellings)
    return Building(name, parts, dwellings[0].origin, record["crs"], mesh=joined(skins))


def _building(plot: Plot, house: House) -> Record:
    skin = Skin(house.vertices + plot.base, house.faces, np.zeros(len(house.faces), int))
    skin = Skin(skin.vertices.round(4), skin.faces, skin.owners)
    problem = flaw(skin) if len(house.faces) else "it has no solid"
    seen = (
        plot.ground == "observed"
        and not house.note.startswith(GUESSED_ROOF)
        and house.method != "prism"
    )
    forms = [" + ".join(sorted({c.name for c in b.components})) or "free" for b in house.blocks]
    record = {
        "id": plot.id,
        "valid": not problem,
        "method": house.method,
        "form": forms[0] if forms else "",
        "status": "inferred" if plot.corners else "observed" if seen else "completed",
        "note": f"{METHODS[house.method]} {house.note}".strip(),
        "ground": plot.ground,
        "ground_m": rounded(plot.base[2]),
        "points": len(plot.points),
        "rmse_m": rounded(np.sqrt(np.mean(house.distances**2))) if len(house.distances) else None,
    }
    if problem:
        return record | {"problem": problem}
    polygons = list(polygons_of(skin))
    uses = Counter(vertex for one in polygons for ring in one.rings for vertex in ring)
    bends = [count for count in uses.values() if count > 2]
    return record | {
        "scanned_share": rounded(_scanned_share(skin, plot), 2),
        "height_m": rounded(house.vertices[:, 2].max()),
        "volume_m3": rounded(volume(skin), 2),
        "faces": len(polygons),
        "edges": sum(bends) // 2,
        "vertices": len(bends),
        "blocks": [_block(block, plot) for block in house.blocks],
        "mesh": {"vertices": skin.vertices.tolist(), "triangles": skin.faces.tolist()},
    }


def _scanned_share(skin: Skin, plot: Plot) -> float:
    from scipy.spatial import cKDTree

    samples, normals, _ = skin.sample(500 / skin.area)
    gaps, _ = cKDTree(plot.points + plot.base).query(samples[normals[:, 2] > -0.5])
    return float((gaps < 2 * ON_MODEL_M).mean())


def _block(block: Block, plot: Plot) -> Record:
    components = [
        {
            "name": one.name,
            "position": rounded(one.position + plot.base[:2]),
            "yaw_deg": rounded(one.yaw_deg),
            "status": "observed" if one.corners else "predicted",
            "corners": one.corners,
            "joins": list(one.joins),
            "parameters": {name: _measure(measure) for name, measure in one.parameters.items()},
        }
        for one in block.components
    ]
    if block.description_bits is None:
        return {"components": components}
    return {
        "components": components,
        "description_bits": rounded(block.description_bits, 1),
        "unexplained_corners": block.unexplained_corners,
        "rivals": {name: rounded(bits, 1) for name, bits in block.rivals.items()},
    }


def _measure(measure: Measure) -> Record:
    record = {"value": rounded(measure.value), "source": measure.source}
    if measure.low is not None and measure.high is not None:
        return record | {"low": rounded(measure.low, 2), "high": rounded(measure.high, 2)}
    return record | ({"sigma": rounded(measure.sigma)} if measure.sigma else {})
