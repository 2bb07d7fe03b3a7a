"""How likely each construction type is, given the cells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from kupol.arrays import softmax
from kupol.geometry import outline
from kupol.model.cells import Cell
from kupol.model.vocabulary import CONSTRUCTIONS
from kupol_matcher.cues import LOWEST

SHIP_LENGTH = 0.9
"""A ship's refectory and tower are together at least this long, in widths of its main space."""

ARM_HEIGHT, ARM_REACH = 0.75, 0.25
"""An arm belongs to the main space if it is this high and projects this far (Chizhova, 3.3)."""


def construction_posterior(
    cells: Sequence[Cell], templates: Mapping[str, float], weight: float
) -> dict[str, float]:
    """The cells' evidence, in nats against a cube, with the templates' posterior to a power."""
    main = cells[0]
    walled = [cell for cell in cells if len(cell.outline) and cell.kind != "dome"]
    width, (x, y) = outline.extent(main.outline)[1], main.box.center[:2]
    axial = [cell for cell in walled if abs(cell.box.center[1] - y) < cell.box.size[1] / 2]
    back, side = _core(main, cells)
    west = (back - min(cell.outline[:, 0].min() for cell in axial)) / side
    # An arm like those on the north and the south is no refectory.
    wings = [
        c
        for c in walled[1:]
        if abs(c.box.center[0] - x) < 0.2 * width and c.box.size[0] > 0.9 * width
    ]
    west -= min(
        max([0.0, *((way * (c.outline[:, 1] - y)).max() / width - 0.5 for c in wings)])
        for way in (-1, 1)
    )
    tower = any(
        cell.id.startswith("bell_tower") for cell in cells if abs(cell.box.center[1] - y) < 2
    )

    def arm(way: int) -> float:
        """The nats for an arm on the north or the south side."""
        return max(
            min(
                12 * ((way * (cell.outline[:, 1] - y)).max() / width - 0.5 - ARM_REACH),
                12 * (cell.box.top / main.box.top - ARM_HEIGHT),
                4.0 if abs(cell.box.center[0] - x) < 0.2 * width else -4.0,
            )
            for cell in walled
        )

    cut = 1 - outline.fullness(main.outline)
    rounded = np.clip(60 * (cut - 0.05), -4, 4)
    many_sided = 2.0 if len(main.outline) > 10 else -2.0
    logs = {
        "cube": 0.0,
        "cross": 4.0 if len(main.transept) else max((arm(1) + arm(-1)) / 2, -4.0),
        "octagon": rounded + min(0.0, -2 * many_sided),
        "rotunda": rounded + min(0.0, 2 * many_sided),
    }
    ship = np.clip(8 * (west - SHIP_LENGTH) + (2.0 if tower else -0.5), -5, 5)
    logs["ship"] = max(logs.values()) + ship
    total = [logs[name] + weight * np.log(templates[name] + 0.01) for name in CONSTRUCTIONS]
    return dict(zip(CONSTRUCTIONS, softmax(total).tolist(), strict=True))


def _core(main: Cell, cells: Sequence[Cell]) -> tuple[float, float]:
    """The west face and the width of the main space proper.

    A whole hall that is far lower than it is wide is a refectory, built round the dome's square.
    """
    width = float(outline.extent(main.outline)[1])
    dome = next((cell for cell in cells if cell.id == "main_dome"), None)
    if dome is None or main.broken or main.box.top > LOWEST * width:
        return float(main.outline[:, 0].min()), width
    side = float(max(main.box.top / LOWEST, dome.box.size[1]))
    return float(dome.box.center[0]) - side / 2, side
