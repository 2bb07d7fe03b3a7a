"""Names each volume and axis by its place in the church, and makes a cell of it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import shapely

from kupol.arrays import Array
from kupol.geometry import outline
from kupol.model.cells import Cell
from kupol.model.naming import compass, crown_role, dome_id, kind_of, roof_id, unique_id
from kupol.model.parts import Box
from kupol_matcher.crowns import Crown
from kupol_matcher.scene import Scene, holds, on_axis
from kupol_matcher.volumes import Volume

ROOF_ROOM_M = 2.0
PORCH_M = 5.0
"""A walled porch is no wider than this; a wider one is a room."""

CHAPEL_M = 0.7
"""A chapel has the better claim to a crown than a refectory that is less than this higher."""

PIER_M = 2.8
"""An annex no larger than this is a buttress, a pilaster or a column, and has no roof."""


def name_cells(
    main: Volume,
    transept: Array,
    apses: Sequence[Volume],
    pieces: Sequence[Volume],
    scene: Scene,
    broken: Callable[[Volume], bool],
) -> list[Cell]:
    """Cells for the main space, every other volume, their roofs, and the crowns."""
    nave = main.corners
    if len(transept):
        main = replace(main, corners=outline.hull(np.vstack([nave, transept])))
    whole = replace(scene, bodies=(main, *apses, *pieces))
    named: dict[str, Volume] = {"main_space": main}
    first = _walled("main_space", "main_space", main, "", broken(main))
    cells = [replace(first, outline=nave, transept=transept)]
    ordered = sorted(pieces, key=lambda piece: -outline.area(piece.corners))
    towers = _tower(main, ordered, whole, broken)
    for piece in [*towers, *apses, *(p for p in ordered if p not in towers)]:
        if piece in towers:
            name, kind = "bell_tower", "bell_tower"
        elif piece in apses:
            aside = piece.center[1] - main.center[1]
            middle = abs(aside) < piece.size[1] / 3
            name, kind = "apse" if middle else f"{compass((0, aside))}_apse", "apse"
        else:
            name, kind = _role(main, piece, whole)
        name = unique_id(name, named)
        named[name] = piece
        cells.append(_walled(name, kind, piece, "", broken(piece)))
    cells = _linked(cells, named)
    roofs = [_roof(cell) for cell in cells if not _is_pier(cell)]
    crowns: list[Cell] = []
    central = (
        c.center
        for c in scene.crowns
        if (np.abs(c.center - main.center) < (0.25, 0.15) * main.size).all()
        or (holds(main, c.center, -c.radius / 2) and len(scene.crowns) == 1)
    )
    crossing = next(central, main.center)
    for crown in scene.crowns:
        crowns.append(_crown(crown, crossing, named, [cell.id for cell in crowns]))
    return _twinned([*cells, *roofs, *crowns], main)


def _tower(
    main: Volume, pieces: Sequence[Volume], scene: Scene, broken: Callable[[Volume], bool]
) -> list[Volume]:
    """The stages of the bell tower, lowest first."""
    west = scene.footprint[:, 0].min()

    def towers_up(piece: Volume) -> bool:
        side = piece.size.min()
        if (
            side < 2.5
            or piece.size.max() > 1.6 * side
            or piece.center[0] > main.corners[:, 0].min()
        ):
            return False
        crowns = [c for c in scene.crowns if np.hypot(*(c.center - piece.center)) < 0.3 * side]
        top = max([piece.top, *(crown.top for crown in crowns)])
        if top > 2.1 * piece.size.max() and top > 0.9 * main.top and (crowns or not broken(main)):
            return True
        # The stump of a tower: a narrow square that ends a long church.
        far = main.corners[:, 0].min() - west > 0.9 * main.size[1]
        last = piece.corners[:, 0].min() < west + 0.4 * side
        last = last or piece.top > max(0.9 * main.top, side)
        unfinished = broken(piece) or any(not crown.peaked for crown in crowns)
        unfinished = unfinished or piece.top > 1.5 * piece.size.max()
        widest = max(one.size[1] for one in scene.bodies if on_axis(main, one))
        narrow = on_axis(main, piece) and piece.size[1] < 0.85 * widest
        return bool(unfinished and far and last and narrow)

    found = [piece for piece in pieces if towers_up(piece)]
    if not found:
        # One tower may stand on a flank, but two or more are turrets.
        flanking = (piece for piece in pieces if not holds(main, piece.center) and piece.grounded)
        found = [
            p for p in flanking if p.top > 2 * max(p.size.max(), main.top) and p.size.min() > 2.5
        ]
        return found if len(found) == 1 else []
    tallest = max(found, key=lambda piece: (piece.top, -piece.center[0]))
    stages = [
        piece
        for piece in pieces
        if np.hypot(*(piece.center - tallest.center)) < 0.2 * piece.size.min()
        and piece.size.max() < 1.6 * piece.size.min()
        and piece.size.max() < 2.2 * tallest.size.max()
    ]
    return sorted(stages, key=lambda piece: piece.top)


def _role(main: Volume, piece: Volume, scene: Scene) -> tuple[str, str]:
    offset = piece.center - main.center
    about = holds(main, piece.center, -1.0) and holds(piece, main.center, -0.5)
    if about and piece.size.min() > 0.4 * main.size.min():
        return ("main_base" if piece.top > main.top else "gallery_annex"), "annex"
    side = compass(offset / main.size)
    if piece.size.min() < 1.4:
        return f"{side}_annex", "annex"
    if piece.porous and piece.boxy and piece.size.max() > 3:
        return f"{side}_portal", "portal"
    if (
        side == "west"
        and on_axis(main, piece)
        and piece.size[1] > max(0.33 * main.size[1], PORCH_M)
    ):
        return "narthex", "narthex"
    if not piece.grounded or piece.size.max() < 2.5 or not piece.boxy:
        return f"{side}_annex", "annex"
    small = outline.area(piece.corners) < 0.3 * outline.area(main.corners)
    if side == "west" and on_axis(main, piece):
        last = piece.corners[:, 0].min() < scene.footprint[:, 0].min() + 1.5
        return ("west_portal", "portal") if small and last else ("narthex", "narthex")
    centred = np.abs(offset).min() < 0.12 * main.size.min()
    across = piece.size[0 if side in ("north", "south") else 1]
    if small and centred and across < PORCH_M + 0.5 and side != "east":
        return f"{side}_portal", "portal"
    return f"{side}_annex", "annex"


def _walled(name: str, kind: str, volume: Volume, parent: str, broken: bool) -> Cell:
    box = Box(np.r_[volume.center, volume.top / 2], np.r_[volume.size, volume.top])
    return Cell(name, kind, box, volume.corners, parent, broken=broken)


def _linked(cells: list[Cell], named: dict[str, Volume]) -> list[Cell]:
    """Give each cell the parent that it touches most, growing a tree from the main space."""
    shapes = {name: shapely.Polygon(volume.corners) for name, volume in named.items()}

    def closeness(a: str, b: str) -> float:
        return float(shapes[a].intersection(shapes[b]).area - shapes[a].distance(shapes[b]))

    linked, waiting = cells[:1], cells[1:]
    while waiting:
        pairs = [(cell, host) for cell in waiting for host in linked]
        cell, host = max(pairs, key=lambda p: min(closeness(p[0].id, p[1].id), 0.3))
        waiting.remove(cell)
        linked.append(replace(cell, parent=host.id))
    return linked


def _is_pier(cell: Cell) -> bool:
    size = cell.box.size[:2]
    return cell.kind == "annex" and bool(size.max() <= PIER_M or size.min() < 1.4)


def _roof(walls: Cell) -> Cell:
    center, size = walls.box.center.copy(), walls.box.size.copy()
    center[2], size[2] = walls.box.top + ROOF_ROOM_M / 2, ROOF_ROOM_M
    return Cell(roof_id(walls.id), "roof", Box(center, size), parent=walls.id, broken=walls.broken)


def _crown(crown: Crown, crossing: Array, named: dict[str, Volume], taken: Sequence[str]) -> Cell:
    hosts = [name for name, volume in named.items() if holds(volume, crown.center, 0.8)]
    hosts = [name for name in hosts if named[name].size.max() > min(PIER_M, crown.radius)]
    claims = {name: named[name].top + CHAPEL_M * (kind_of(name) == "annex") for name in hosts}
    host = max(claims, key=claims.__getitem__, default="main_space")
    main = named["main_space"]
    if holds(main, crown.center, -1.0) and not host.startswith(("main_", "bell_tower")):
        host = "main_space"
    role = crown_role(host, (crown.center - crossing) / main.size)
    tall = crown.top > max(1.3 * main.top, named[host].top + 3 * crown.radius)
    if (
        host.startswith(("narthex", "west"))
        and tall
        and crown.radius > 1.5
        and abs(crown.center[1] - main.center[1]) < 2
    ):
        role = "bell_tower"
    foot = min(named[host].top, crown.top - 1.0)
    size = np.r_[2 * crown.radius, 2 * crown.radius, crown.top - foot]
    box = Box(np.r_[crown.center, (foot + crown.top) / 2], size)
    name = dome_id(role, taken)
    return Cell(name, "dome", box, crown.corners, host, broken=not crown.peaked)


def _twinned(cells: list[Cell], main: Volume) -> list[Cell]:
    """Link the cells that mirror each other, and all the lesser domes of the main space."""

    def group(cell: Cell) -> str:
        offset = cell.box.center[:2] - main.center
        if cell.kind == "dome" and cell.parent.startswith("main_"):
            return "" if cell.id == "main_dome" else "lesser_domes"
        for other in cells:
            gap = (other.box.center[:2] - main.center) * (1, -1) - offset
            alike = np.abs(other.box.size[:2] - cell.box.size[:2]).max() < 1.2
            if other is not cell and other.kind == cell.kind and alike and np.abs(gap).max() < 1:
                return min(cell.id, other.id) if abs(offset[1]) > 1.5 else ""
        return ""

    return [replace(cell, twins=group(cell)) for cell in cells]
