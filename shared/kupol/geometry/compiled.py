"""The decorators of compiled loops."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

from numba import njit

_P = ParamSpec("_P")
_R = TypeVar("_R")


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
