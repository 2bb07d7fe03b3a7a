"""Projection hashes, and what matching them against templates gives."""

from __future__ import annotations

from dataclasses import dataclass

from kupol.arrays import Array
from kupol.model.parts import Box


@dataclass(frozen=True, eq=False)
class Hashes:
    """A building's hashes, in the frame turned anticlockwise by `axis_deg`.

    Attributes:
        axis_deg: the direction of the walls along the longer side; either end may be the altar.
        box: the hashed region.
        projections: (3, 24, 24) plan, side and front, each divided by its fullest cell.
        zones: sub-hashes of the projections, by name.
        details: (3, 48, 48) finer hashes of single parts, by name.
    """

    axis_deg: float
    box: Box
    projections: Array
    zones: dict[str, Array]
    details: dict[str, Array]


@dataclass(frozen=True, eq=False)
class TemplateMatch:
    """The best template, and the posterior over all of them.

    Attributes:
        altar_deg: the best template's altar direction, anticlockwise from +x.
        turns: (4,) probabilities that the altar lies at the hashes' axis + 0, 90, 180, 270 degrees.
        scores: the best template's similarity, 0 to 1, by each metric.
        boxes: its parts' boxes on the scan, by id, in local coordinates.
        scan_hash, template_hash: (3, 24, 24) as they were compared.
    """

    template: str
    constructions: dict[str, float]
    altar_deg: float
    turns: Array
    scores: dict[str, float]
    boxes: dict[str, Box]
    scan_hash: Array
    template_hash: Array
