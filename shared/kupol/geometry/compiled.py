"""The decorator of compiled loops."""

from __future__ import annotations

from collections.abc import Callable
from typing import ParamSpec, TypeVar, cast

from numba import njit

_P = ParamSpec("_P")
_R = TypeVar("_R")


def compiled(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """Compile on first use and keep the code on disk, unless there is nowhere to write it."""
    try:
        kernel = njit(cache=True, nogil=True, fastmath=True)(function)
    except RuntimeError:
        kernel = njit(nogil=True, fastmath=True)(function)
    return cast("Callable[_P, _R]", kernel)
