"""Read the files of one survey."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import numpy as np

from kupol.arrays import Array, voxel_keys
from kupol.errors import InputError
from kupol.model.cloud import Source, Survey
from kupol.model.options import ReadOptions

VOXEL_M = 0.1


def stream_points(paths: Sequence[Path], options: ReadOptions) -> Iterator[Array]:
    """Every point, as (N, 3) chunks."""
    import laspy

    for path in paths:
        try:
            with laspy.open(path) as reader:
                for chunk in reader.chunk_iterator(1_000_000):
                    yield np.c_[chunk.x, chunk.y, chunk.z]
        except (OSError, ValueError, RuntimeError, laspy.LaspyException) as error:
            raise InputError(f"{path.name}: {error}") from error


def read_survey(
    paths: Sequence[Path], options: ReadOptions, progress: Callable[[float], None] | None = None
) -> Survey:
    """The survey, thinned to the mean of each voxel."""
    files = [np.concatenate([np.zeros((0, 3)), *stream_points([p], options)]) for p in paths]
    points = np.concatenate(files)
    if not len(points):
        raise InputError(f"{paths[0].name}: it holds no points")
    origin = np.round(np.median(points[::16], axis=0))
    points -= origin
    _, voxel, counts = np.unique(
        voxel_keys(points, VOXEL_M), return_inverse=True, return_counts=True
    )
    means = np.stack([np.bincount(voxel, axis) / counts for axis in points.T], axis=1)
    sources = tuple(Source(p.name, "las", len(f)) for p, f in zip(paths, files, strict=True))
    if progress:
        progress(1.0)
    return Survey(means, origin, VOXEL_M, sources=sources)
