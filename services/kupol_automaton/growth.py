"""The cellular automaton (Chizhova, section 2.4): which cells to ask about, and what follows.

A cell is empty, pending, recognized or dropped. The main space starts pending. In each step every
pending cell goes to its recognizer, and the cells that touch a settled one become pending.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import networkx as nx
import numpy as np

from kupol.geometry.roofing import raised
from kupol.model.cells import Answer, Cell, Growth, Layout, Request, Step
from kupol.model.naming import in_words, kind_of, roof_id, unique_id
from kupol.model.options import ChurchOptions
from kupol.model.parts import Box, Measure, Part
from kupol.model.vocabulary import FITTED, FREE, WALLED_KINDS
from kupol_automaton import ranking
from kupol_automaton.priors import Priors

STYLE_DIFFERS = 0.1
"""The chance that a lesser dome has another form than the main one."""

NEARBY_M, STOREY_M = 3.0, 3.0
MOST_CELLS = 400


def start(layout: Layout) -> Growth:
    main, *rest = layout.cells
    return Growth(layout, (replace(main, state="pending"), *rest))


def role_graph(cells: Sequence[Cell]) -> nx.Graph[str]:
    """The cells, with an edge marked `touches` or `identical` between each related pair."""
    graph: nx.Graph[str] = nx.Graph()
    graph.add_nodes_from(cell.id for cell in cells)
    for index, cell in enumerate(cells):
        twins = [other.id for other in cells[:index] if cell.twins and other.twins == cell.twins]
        graph.add_edges_from(((cell.id, twin) for twin in twins), identical=True)
        if cell.parent:
            graph.add_edge(cell.id, cell.parent, touches=True)
    return graph


def _related(graph: nx.Graph[str], name: str, relation: str) -> list[str]:
    return [other for other, edge in graph[name].items() if relation in edge]


def requests(growth: Growth, options: ChurchOptions) -> list[Request]:
    """One request for each pending cell; none when the church is grown."""
    priors = Priors.of(growth.layout, growth.parts, options)
    waiting = [c for c in growth.cells if c.state in ("empty", "pending") or c.kind == "dome"]
    return [
        Request(
            cell,
            growth.layout.altar_deg,
            priors.forms(cell.id),
            tuple(
                part for part in growth.parts if part.id == cell.parent or _near(part.box, cell.box)
            ),
            tuple(other for other in waiting if other is not cell and _near(other.box, cell.box)),
        )
        for cell in growth.cells
        if cell.state == "pending"
    ]


def _near(a: Box, b: Box) -> bool:
    gaps = np.abs(a.center - b.center) - (a.size + b.size) / 2
    return bool(gaps[:2].max() < NEARBY_M + b.size[0] / 2)


def advance(
    growth: Growth, asked: Sequence[Request], answers: Sequence[Answer], options: ChurchOptions
) -> Growth:
    """Settle every pending cell by its answer, and wake its neighbours."""
    graph = role_graph(growth.cells)
    cells = {cell.id: cell for cell in growth.cells}
    parts = {part.id: part for part in growth.parts}
    warnings = list(growth.warnings)
    shown = {part.id: ranking.odds_of(part) for part in growth.parts}
    for request, answer in zip(asked, answers, strict=True):
        if answer.candidates:
            shown[request.cell.id] = ranking.likelihoods(answer)

    for request, answer in zip(asked, answers, strict=True):
        cell = request.cell
        if answer.candidates:
            twins = [shown[id] for id in _related(graph, cell.id, "identical") if id in shown]
            if cell.kind == "dome" and cell.id != "main_dome" and "main_dome" in shown:
                twins = [ranking.pooled(twins), ranking.pooled([shown["main_dome"]], STYLE_DIFFERS)]
            part = ranking.choose(answer, request.forms, twins)
            part = _as_set(part, answer, options, warnings)
            if cell.kind == "roof" and part.points and _is_far_above(part, cells[cell.parent]):
                walls, eave = cells[cell.parent], part.value("eave_height_m")
                box = Box(np.r_[walls.box.center[:2], eave / 2], np.r_[walls.box.size[:2], eave])
                cells[walls.id] = replace(walls, box=box, state="pending")
                cells[cell.id] = replace(cell, state="empty")
                del parts[walls.id]
                continue
            _settle(parts, cell, part)
        cells[cell.id] = replace(cell, state="recognized" if answer.candidates else "dropped")
        _open(cells, answer.opened[: max(MOST_CELLS - len(cells), 0)])

    ids = tuple(request.cell.id for request in asked)
    step = Step(
        ids, tuple(id for id in ids if id in parts), tuple(id for id in ids if id not in parts)
    )
    return replace(
        growth,
        cells=woken(tuple(cells.values())),
        parts=tuple(parts.values()),
        steps=(*growth.steps, step),
        warnings=tuple(warnings),
    )


def _is_far_above(roof: Part, walls: Cell) -> bool:
    """Whether walls go on so far above their cell that they must be asked about again."""
    return roof.value("eave_height_m") > walls.box.top + STOREY_M


def _open(cells: dict[str, Cell], opened: Sequence[Cell]) -> None:
    """Add cells, numbered from the bottom up, with each roof named for the tier under it."""
    under = ""
    for cell in sorted(opened, key=lambda cell: cell.box.top):
        name = roof_id(under) if under and kind_of(cell.id) == "roof" else cell.id
        name = unique_id(name, cells)
        under = name if kind_of(name) in ("base", "bell_tower") else under
        cells[name] = replace(cell, id=name)


def woken(cells: tuple[Cell, ...]) -> tuple[Cell, ...]:
    """Make pending the empty cells that touch a settled one.

    A roof is dropped with its walls. Crowns wait for every roof, whose points are not theirs.
    """
    graph, states = role_graph(cells), {cell.id: cell.state for cell in cells}
    for cell in cells:
        if cell.kind == "roof" and states[cell.parent] == "dropped":
            states[cell.id] = "dropped"
    roofed = all(
        states[cell.id] not in ("empty", "pending")
        for cell in cells
        if cell.kind in (*WALLED_KINDS, "roof")
    )

    def state(cell: Cell) -> str:
        touched = cell.parent in _related(graph, cell.id, "touches")
        settled = touched and states[cell.parent] in ("recognized", "dropped")
        ready = states[cell.id] == "empty" and settled and (roofed or cell.kind != "dome")
        return "pending" if ready else states[cell.id]

    return tuple(replace(cell, state=state(cell)) for cell in cells)


def _as_set(part: Part, answer: Answer, options: ChurchOptions, warnings: list[str]) -> Part:
    """The candidate that the expert chose, with a warning where the points speak against it."""
    form = options.settings.get(part.id)
    chosen = next((c.part for c in answer.candidates if c.part.form == form), None)
    if chosen is None or form is None:
        return part
    if ranking.likelihoods(answer)[form] < ranking.CONTRADICTED:
        warnings.append(
            f"The points contradict {part.id}={form}: they show the form {part.form}. "
            "The setting was kept."
        )
    return replace(chosen, evidence=f"Its form, {in_words(form)}, was set by the expert.")


def _settle(parts: dict[str, Part], cell: Cell, part: Part) -> None:
    """Record a part. A roof tells the walls under it where their eave is."""
    kind = kind_of(cell.id) or part.kind
    evidence = part.evidence or FITTED
    if part.form == FREE:
        evidence = "A new form: no known one fits its points, so it is kept as measured."
    parts[cell.id] = replace(
        part, kind=kind, parent=cell.parent, evidence=evidence, broken=cell.broken
    )
    if cell.kind == "roof":
        walls, eave = parts[cell.parent], part.measures["eave_height_m"]
        measures: dict[str, Measure] = walls.measures | {"eave_height_m": eave}
        parts[walls.id] = replace(raised(walls, eave.value), measures=measures, broken=False)
        parts[cell.id] = replace(parts[cell.id], broken=False)
