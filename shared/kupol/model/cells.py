"""What the matcher, the automaton, the recognizers and the aggregator say to one another.

All of it is in the church's frame: local coordinates, turned so that +x points to the altar.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from kupol.arrays import Array, turn
from kupol.model.hashes import TemplateMatch
from kupol.model.parts import Box, Part

SAME_PLACE = 0.15
"""Two main spaces whose middles are nearer than this share of their width are in one place."""


@dataclass(frozen=True, eq=False)
class Cell:
    """A place where a part is thought to be.

    Attributes:
        outline: (N, 2) a first guess of its plan; empty where the box says it all.
        transept: (N, 2) the plan that crosses the outline, in a cross-shaped main space.
        parent: the id of the cell that it touches, on the way to the main space.
        twins: cells of one non-empty `twins` name are expected to be identical.
        broken: its walls end in a break, so the top of the box is only a least height.
        cover: what its plan mostly shows to the sky: `roofed`, `bare` where a vault has lost its
            roof, `open` where the floor does, or `unseen`.
        state: `empty`, `pending`, `recognized` or `dropped`.
    """

    id: str
    kind: str
    box: Box
    outline: Array = field(default_factory=lambda: np.zeros((0, 2)))
    parent: str = ""
    twins: str = ""
    broken: bool = False
    state: str = "empty"
    transept: Array = field(default_factory=lambda: np.zeros((0, 2)))
    cover: str = ""


@dataclass(frozen=True, eq=False)
class Reading:
    """Another way to take the same walls. Its fields stand in for those of a `Layout`."""

    altar_deg: float
    altar_probability: float
    constructions: dict[str, float]
    cells: tuple[Cell, ...]
    mirror_y: float | None
    place_probability: float
    prior_nats: float
    inside_nats: float


@dataclass(frozen=True, eq=False)
class Layout:
    """The matcher's answer: its likeliest reading of the walls, and the `others` worth growing.

    Attributes:
        altar_deg: the altar's direction, anticlockwise from the scan's +x.
        mirror_y: where the church's plane of symmetry lies, if it has one.
        lost_share: the share of the plan over which the scan shows the top to be lost.
        enclosed: whether the scanned walls enclose a room.
        place_probability: that the main space is where its cell is, and not another volume.
        prior_nats, inside_nats: its terms of the score. Their sum is minus the logarithm of its
            probability among all readings.
    """

    altar_deg: float
    altar_probability: float
    constructions: dict[str, float]
    cells: tuple[Cell, ...]
    match: TemplateMatch
    mirror_y: float | None = None
    lost_share: float = 0.0
    enclosed: bool = True
    place_probability: float = 1.0
    prior_nats: float = 0.0
    inside_nats: float = 0.0
    others: tuple[Reading, ...] = ()

    def readings(self) -> list[Layout]:
        first = replace(self, others=())
        return [first, *(replace(first, **vars(other)) for other in self.others)]

    def shares_main_with(self, other: Layout) -> bool:
        own, theirs = (turn(one.cells[0].box.center[:2], one.altar_deg) for one in (self, other))
        return bool(np.hypot(*(own - theirs)) < SAME_PLACE * self.cells[0].box.size[:2].min())


@dataclass(frozen=True, eq=False)
class Request:
    """One question to a recognizer, which is chosen by the cell's kind.

    Attributes:
        altar_deg: turn the cloud by minus this to bring it into the church's frame.
        forms: the forms to try, with their prior probabilities.
        neighbours: recognized parts nearby, whose points are not this cell's.
        others: cells nearby that are not recognized yet.
    """

    cell: Cell
    altar_deg: float
    forms: dict[str, float]
    neighbours: tuple[Part, ...] = ()
    others: tuple[Cell, ...] = ()

    def without_odds(self) -> Request:
        """The same question, whatever is believed of its forms and of its neighbours'."""
        bare = (replace(p, probability=1.0, alternatives=(), evidence="") for p in self.neighbours)
        return replace(self, forms=dict.fromkeys(sorted(self.forms), 1.0), neighbours=tuple(bare))


@dataclass(frozen=True, eq=False)
class Candidate:
    """One form, fitted. Likelihoods compare only within an answer."""

    part: Part
    log_likelihood: float


@dataclass(frozen=True, eq=False)
class Answer:
    """A recognizer's ranked forms, none where nothing fits, and cells that it found next to it."""

    candidates: tuple[Candidate, ...] = ()
    opened: tuple[Cell, ...] = ()


@dataclass(frozen=True)
class Step:
    """The ids that one step of the automaton asked about, and what became of them."""

    pending: tuple[str, ...]
    recognized: tuple[str, ...]
    dropped: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Growth:
    """One reading as it grows. `rounds` counts the times that leftover masonry opened cells."""

    layout: Layout
    cells: tuple[Cell, ...]
    parts: tuple[Part, ...] = ()
    steps: tuple[Step, ...] = ()
    rounds: int = 0
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Search:
    """The automaton's whole state."""

    growths: tuple[Growth, ...]
