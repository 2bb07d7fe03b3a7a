"""Asks the fabric what a place is, and what a plan shows to the sky."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.spatial import cKDTree

from kupol.arrays import Array, turn
from kupol.geometry.grid import Grid
from kupol.geometry.tetrahedra import Tetrahedra
from kupol.model.fabric import (
    BARE,
    FILLED,
    OPEN,
    OUTSIDE,
    RUINED_SHARE,
    UNSEEN,
    Cover,
    Field,
)


@dataclass(frozen=True, eq=False)
class Probe:
    """Looks places up in a field. They are given in a frame turned by `turned_deg` from its own.

    Beyond the field, a place is what most of the field's rim is.
    """

    field: Field
    turned_deg: float = 0.0

    @cached_property
    def _space(self) -> tuple[Tetrahedra, cKDTree, Array, Array]:
        space = Tetrahedra(self.field.vertices, self.field.cells, self.field.across)
        beyond = np.bincount(self.field.labels[(space.across < 0).any(1)]).argmax()
        labels = np.append(self.field.labels, np.uint8(beyond))
        return space, cKDTree(space.vertices), space.cell_at_vertex(), labels

    def along(self, paths: Array) -> Array:
        """(N, S) labels of the places on (N, S, 3) paths."""
        space, tree, cells, labels = self._space
        paths = turn(paths, self.turned_deg) if self.turned_deg else paths
        return np.asarray(labels[space.locate(paths, cells[tree.query(paths[:, 0], eps=4)[1]])])

    def at(self, places: Array) -> Array:
        """(N,) `AIR`, `UNKNOWN`, `FILLED` or `MASONRY`."""
        return self.along(places[:, None])[:, 0]

    def solid(self, paths: Array) -> Array:
        """Whether each place on (N, S, 3) paths lies within the solid."""
        return self.along(paths) >= FILLED


@dataclass(frozen=True, eq=False)
class Overhead:
    """Looks plans up in a cover. They are given in a frame turned by `turned_deg` from its own."""

    cover: Cover
    turned_deg: float = 0.0

    @cached_property
    def grid(self) -> Grid:
        return Grid(self.cover.low, self.cover.cell_m, self.cover.states.shape)

    def cells(self, places: Array) -> tuple[Array, Array]:
        return self.grid.index(turn(places[:, :2], self.turned_deg))

    def shares(self, corners: Array, margin: float = 0.0) -> Array:
        """The share of a convex plan that is in each state, indexed by the states."""
        states = self.cover.states[self.grid.inside(turn(corners, self.turned_deg), margin)]
        return np.asarray(np.bincount(states, minlength=UNSEEN + 1) / max(len(states), 1))

    def states(self, places: Array) -> Array:
        return np.asarray(self.cover.states[self.cells(places)])

    @property
    def ruined(self) -> bool:
        return self.lost_share > RUINED_SHARE

    @cached_property
    def lost_share(self) -> float:
        """The share of the building's plan over which the scan shows the roof to be gone."""
        return self._share(BARE) + self.open_share

    @cached_property
    def open_share(self) -> float:
        """And that over which it shows the vault to be gone too."""
        return self._share(OPEN)

    def _share(self, state: int) -> float:
        states = self.cover.states
        return float((states == state).sum() / max((states != OUTSIDE).sum(), 1))
