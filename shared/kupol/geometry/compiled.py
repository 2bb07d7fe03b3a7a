"""Compiled loops: their decorators, and ways to run them on several cores."""

from __future__ import annotations

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np
from numba import njit

from kupol.arrays import Array

_P = ParamSpec("_P")
_R = TypeVar("_R")
_S = TypeVar("_S")

_CORES = min(os.cpu_count() or 1, 8)
_LEAST_ROWS = 4000
"""Fewer are done sooner than threads are started."""


def compiled_with(**flags: Any) -> Callable[[Callable[_P, _R]], Callable[_P, _R]]:
    """Compile on first use and keep the code on disk, unless there is nowhere to write it."""

    def decorate(function: Callable[_P, _R]) -> Callable[_P, _R]:
        try:
            kernel = njit(cache=True, nogil=True, **flags)(function)
        except RuntimeError:
            kernel = njit(nogil=True, **flags)(function)
        return cast("Callable[_P, _R]", kernel)

    return decorate


def compiled(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """With fast arithmetic, which may reorder sums and assumes that every number is finite."""
    return compiled_with(fastmath=True)(function)


def plain(values: Array) -> Array:
    """As doubles in a row, so that a kernel is compiled for one kind of array only."""
    values = np.ascontiguousarray(values, float)
    return values if values.flags.writeable else values.copy()


def in_parallel(kernel: Callable[..., Any], *arrays: Array) -> Any:
    """What a kernel returns for some arrays, row for row, computed on several cores.

    It must treat each row alone, and return an array or a tuple of them.
    """
    if len(arrays[0]) < _LEAST_ROWS or _CORES == 1:
        return kernel(*arrays)
    with ThreadPoolExecutor(_CORES) as pool:
        found = list(pool.map(kernel, *(np.array_split(array, 4 * _CORES) for array in arrays)))
    if isinstance(found[0], tuple):
        return tuple(map(np.concatenate, zip(*found, strict=True)))
    return np.concatenate(found)


def together(first: Callable[[], _R], second: Callable[[], _S]) -> tuple[_R, _S]:
    """Two results, computed side by side. It pays where one is mostly in compiled code."""
    with ThreadPoolExecutor(1) as pool:
        other = pool.submit(second)
        return first(), other.result()
