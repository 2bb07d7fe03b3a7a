"""A survey's points: as thinned from its files, and as cleaned down to one building."""

from __future__ import annotations

from dataclasses import dataclass, replace

from kupol.arrays import Array, turn


@dataclass(frozen=True)
class Source:
    """One file of a survey."""

    name: str
    format: str
    points: int


@dataclass(frozen=True, eq=False)
class Survey:
    """All of a survey, thinned. In metres, z up; scan = origin + local.

    Attributes:
        points: (N, 3) local positions, one for each occupied voxel.
        voxel_m: the voxels' side.
        crs: an authority's code such as `EPSG:32637`, else WKT, else None.
    """

    points: Array
    origin: Array
    voxel_m: float
    crs: str | None = None
    sources: tuple[Source, ...] = ()
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Cloud:
    """One building. The origin lies in its middle, at the lowest ground along its walls.

    Attributes:
        points: (N, 3) local positions, about `spacing_m` apart.
        normals: (N, 3) unit normals, of either sign.
        heights: (N,) metres above the terrain.
        ground: (G, 3) where the ground was seen, in and around the building.
        noise_m: the scatter of the points about a smooth surface, one sigma.
    """

    points: Array
    normals: Array
    heights: Array
    ground: Array
    origin: Array
    spacing_m: float
    noise_m: float
    crs: str | None = None
    sources: tuple[Source, ...] = ()
    warnings: tuple[str, ...] = ()

    def turned(self, degrees: float) -> Cloud:
        return replace(
            self,
            points=turn(self.points, degrees),
            normals=turn(self.normals, degrees),
            ground=turn(self.ground, degrees),
        )

    def take(self, chosen: Array) -> Cloud:
        """The cloud with only the points that a mask or an index array names."""
        return replace(
            self,
            points=self.points[chosen],
            normals=self.normals[chosen],
            heights=self.heights[chosen],
        )
