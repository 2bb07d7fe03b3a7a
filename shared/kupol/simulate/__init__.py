"""Simulated churches, and scans of them whose truth is known."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from kupol.simulate.recipe import Recipe

if TYPE_CHECKING:
    from kupol.simulate.scanner import Simulation

__all__ = ["Recipe", "write_scan"]


def write_scan(
    path: Path | str,
    church: str = "cube",
    seed: int = 0,
    damage: float = 0.0,
    rays: int = 200_000,
) -> Simulation:
    """Write a small scan as LAS, LAZ, PLY or XYZ, and return it with its truth."""
    from kupol.simulate.files import write_points
    from kupol.simulate.scanner import simulate

    simulation = simulate(Recipe(church=church, seed=seed, damage=damage, rays=rays))
    write_points(simulation, Path(path))
    return simulation
