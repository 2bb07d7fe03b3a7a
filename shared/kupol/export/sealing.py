"""The outside of some parts as a mesh that is still a solid once its coordinates are rounded."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from functools import cached_property

import numpy as np
from manifold3d import Manifold, OpType

from kupol.errors import KupolError
from kupol.export.mending import on_grid, without_slivers
from kupol.model.loft import Loft
from kupol.model.parts import Part
from kupol.model.solid import Skin, as_skin, as_solid, shells, side_by_side, volume

GRID_M = 1e-4
"""Every vertex lies on this grid, which float32 keeps apart out to 1 km from the origin."""

DETAIL_M = 0.002
"""Smaller features are left over from the union, and are removed. No scan resolves them."""

MAX_TRIANGLES = 40_000

SWELL_M = 0.4 * GRID_M
"""Lofts grow by this much, so that faces which touch fuse. Rounding takes it back."""

_DUST_M3 = 1e-5
"""A smaller body is a chip of the union's arithmetic: a cube of 2 cm."""


def fused(lofts: Sequence[Loft], swell_m: float = SWELL_M) -> Manifold:
    """The union of some lofts, with no crack where two of them merely touch."""
    pieces = []
    for loft in lofts:
        vertices, faces = loft.mesh()
        low, high = vertices.min(0), vertices.max(0)
        if (high - low > GRID_M).all():
            vertices = vertices + swell_m * (2 * vertices - low - high) / (high - low)
            pieces.append(as_solid(vertices, faces))
    return Manifold.batch_boolean(pieces, OpType.Add)


class Foundry:
    """Casts parts into skins. Buildings that share parts, as rivals do, share the work on them."""

    def __init__(self, common: Collection[Part] = ()) -> None:
        self._common = tuple(common)
        self._solids: dict[Part, Manifold] = {}

    def skin(self, parts: Sequence[Part], tidy: bool = True) -> tuple[Skin, int]:
        """The outside of the parts' union, and the number of separate bodies in it.

        Without `tidy` it is as watertight, but keeps slivers that a city model may not have.
        Parts that are meshes are sealed already, and each stays a body of its own.
        """
        meshes = [Skin.plain(p.corners, p.mesh.faces, n) for n, p in enumerate(parts) if p.mesh]
        if meshes:
            return joined(meshes), len(meshes)
        if self._common and set(self._common) <= set(parts):
            pieces = [self._core, *(self._solid(one) for one in parts if one not in self._common)]
        else:
            pieces = [self._solid(part) for part in parts]
        whole = Manifold.batch_boolean(pieces, OpType.Add)
        detail = DETAIL_M
        while (simple := whole.simplify(detail)).num_tri() > MAX_TRIANGLES and detail < 1:
            detail *= 2
        owners = {self._solid(part).original_id(): index for index, part in enumerate(parts)}
        bodies = _bodies(simple, owners, tidy)
        if not bodies:
            raise KupolError("the model has no volume")
        return joined(bodies), len(bodies)

    def _solid(self, part: Part) -> Manifold:
        if part not in self._solids:
            self._solids[part] = fused(part.lofts).as_original()
        return self._solids[part]

    @cached_property
    def _core(self) -> Manifold:
        core = Manifold.batch_boolean([self._solid(part) for part in self._common], OpType.Add)
        core.status()  # A union is lazy, and would otherwise be worked out anew for each use.
        return core


def sealed_bodies(solid: Manifold) -> list[Skin]:
    """Each separate body of a solid, sealed; none if nothing of it is left."""
    return _bodies(solid.as_original().simplify(DETAIL_M), {}, tidy=True)


def joined(skins: Sequence[Skin]) -> Skin:
    """Several skins as one, with no vertex shared between them."""
    return skins[0] if len(skins) == 1 else on_grid(side_by_side(skins), GRID_M, DETAIL_M)


def flaw(skin: Skin) -> str:
    """Why a mesh is no solid to a reader of float32 that merges equal vertices; empty if it is."""
    vertices, faces = skin.vertices, skin.faces
    rounded = vertices.astype(np.float32)
    if not np.isfinite(rounded).all():
        return "a vertex is not finite"
    if (np.diff(rounded[np.lexsort(rounded.T)], axis=0) == 0).all(1).any():
        return "two vertices coincide"
    tail, head = faces.ravel(), np.roll(faces, -1, axis=1).ravel()
    out, back = np.sort(tail * len(vertices) + head), np.sort(head * len(vertices) + tail)
    if (tail == head).any() or not np.diff(out).all() or (out != back).any():
        return "an edge does not join exactly two faces"
    return "" if volume(skin) > 0 else "its faces point inwards"


def _bodies(solid: Manifold, owners: dict[int, int], tidy: bool) -> list[Skin]:
    """Voids, whose volume is negative, go with the dust."""
    if solid.is_empty():
        return []
    bodies = []
    for shell in shells(as_skin(solid, owners)):
        if volume(shell) > max(_DUST_M3, shell.area * DETAIL_M / 2):
            body = on_grid(without_slivers(shell, DETAIL_M) if tidy else shell, GRID_M, DETAIL_M)
            if reason := flaw(body):
                raise KupolError(f"the model is not a closed solid: {reason}")
            bodies.append(body)
    return bodies
