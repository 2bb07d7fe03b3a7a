"""A survey as a stream of points in the comparison's coordinates."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import laspy
import lazrs
import numpy as np

from kupol.arrays import Array
from kupol.errors import InputError
from kupol.model.options import ReadOptions
from kupol.scans.stream import Stream
from kupol.scans.survey import name_files


@dataclass(eq=False)
class Scans:
    """`stream` is the last pass, which knows the sources and the warnings once it has ended."""

    paths: Sequence[Path]
    options: ReadOptions
    warnings: list[str] = field(default_factory=list)
    stream: Stream = field(init=False)

    @property
    def name(self) -> str:
        return name_files([path.name for path in self.paths])

    def crs(self) -> str | None:
        """Known once the first points are: a survey in degrees gets the UTM zone that it is in."""
        self.stream = Stream(self.paths, self.options)
        if next(iter(self.stream), None) is None:
            raise InputError(f"{self.name}: there are no valid points")
        return self.stream.crs

    def chunks(
        self,
        move: Callable[[Array], Array],
        progress: Callable[[float], None],
        with_intensity: bool = False,
    ) -> Iterator[tuple[Array, Array | None]]:
        self.stream, current = Stream(self.paths, self.options), -1
        intensities: Iterator[Array | None] | None = None
        for points, share in self.stream:
            progress(share)
            if with_intensity and current != len(self.stream.sources):
                current = len(self.stream.sources)
                wanted: list[int] = []
                intensities = self._intensities(self.paths[current], wanted)
            if intensities:
                wanted.append(len(points))
            if len(points):
                yield move(points), next(intensities, None) if intensities else None

    def _intensities(self, path: Path, wanted: list[int]) -> Iterator[Array]:
        """Read in step with the coordinates, as many at a time as `wanted` last asked for."""
        only = laspy.DecompressionSelection.base() | laspy.DecompressionSelection.INTENSITY
        with (
            suppress(laspy.LaspyException, lazrs.LazrsError, ValueError),
            laspy.open(path, read_evlrs=False, decompression_selection=only) as reader,
        ):
            while len(records := reader.read_points(wanted[-1])) == wanted[-1]:
                yield np.array(records.intensity)
        self.warnings.append(f"{path.name}: markings need intensities, from a LAS or LAZ file")


def check_overlap(model: str, scan: str, first: Array, second: Array, reach: float) -> None:
    """Refuse two (2, 3) bounding boxes that are out of each other's reach."""
    gaps = np.maximum(second[0] - first[1], 0) - np.maximum(first[0] - second[1], 0)
    if (apart := float(np.linalg.norm(gaps))) > reach:
        far = f"{apart / 1000:,.1f} km" if apart > 10_000 else f"{apart:,.1f} m"
        x, y, z = gaps
        raise InputError(
            f"{model} and {scan} do not overlap: they are {far} apart (x {x:+,.1f}, y {y:+,.1f}, "
            f"z {z:+,.1f} m); check the CRS and the unit of each (--crs, --unit)"
        )
