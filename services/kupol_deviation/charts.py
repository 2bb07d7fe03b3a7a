"""The report's charts, as numbers for the template to draw."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from kupol.arrays import Array
from kupol_deviation.points import statistics

Chart = dict[str, Any]

BINS, WIDTH = 100, 300
"""The source's number of bins, and a chart's width in the drawing's units."""


class Axis:
    """Places values from `low` to `high` along a chart's width."""

    def __init__(self, low: float, high: float) -> None:
        self.low, self.high = (low, high) if high - low > 1e-9 else (low - 1, high + 1)

    def place(self, values: Any) -> Any:
        shares = (np.asarray(values, dtype=float) - self.low) / (self.high - self.low)
        return (np.clip(shares, 0, 1) * WIDTH).round(1).tolist()

    def ticks(self) -> list[tuple[float, str]]:
        rough = (self.high - self.low) / 6
        step = min(
            s for s in 10 ** np.floor(np.log10(rough)) * np.array([1, 2, 5, 10]) if s >= rough
        )
        marks = np.arange(np.ceil(self.low / step), np.floor(self.high / step) + 1) * step
        return [(self.place(mark), f"{mark + 0.0:.6g}") for mark in marks]


def histogram(title: str, unit: str, values: Array, counts: Array | None = None) -> Chart:
    """With the box plot of the same values beneath it."""
    if counts is None:
        values, counts = np.unique(values, return_counts=True)
    facts, axis = statistics(values, counts), Axis(values[0], values[-1])
    # Values come in steps, so bins are cut from the running total: whole steps would alias.
    total = np.interp(np.linspace(axis.low, axis.high, BINS + 1), values, np.cumsum(counts), left=0)
    bars = np.diff(np.r_[0, total[1:]])
    if len(values) < BINS or counts.max() < BINS:
        bars = np.histogram(values, BINS, (axis.low, axis.high), weights=counts)[0]
    return facts | {
        "title": title,
        "unit": unit,
        "bars": np.sqrt(bars / bars.max()).round(3).tolist(),
        "ticks": axis.ticks(),
        "box": axis.place(facts["quantiles"]),
        "mean_at": axis.place(facts["mean"]),
    }


def box_plots(title: str, rows: Sequence[tuple[str, Array]], tolerance: float) -> Chart:
    """A box for each named set of distances."""
    boxes = np.array([np.quantile(own, [0.05, 0.25, 0.5, 0.75, 0.95]) for _, own in rows])
    axis = Axis(min(boxes.min(), -1.5 * tolerance), max(boxes.max(), 1.5 * tolerance))
    return {
        "title": title,
        "rows": list(zip((name for name, _ in rows), axis.place(boxes), strict=True)),
        "ticks": axis.ticks(),
        "band": axis.place([-tolerance, tolerance]),
    }


def angle_diagram(angles: Array, tolerances: tuple[float, float]) -> Chart:
    """(N, 2) orientations against inclinations. The farthest few are drawn on the frame."""
    reach = 1.1 * np.maximum(np.quantile(np.abs(angles), 0.98, axis=0), 1.5 * np.array(tolerances))
    x, y = (Axis(-half, half) for half in reach)
    return {
        "dots": list(zip(x.place(angles[:, 0]), y.place(angles[:, 1]), strict=True)),
        "ticks": x.ticks(),
        "rises": y.ticks(),
        "band": x.place([-tolerances[0], tolerances[0]]) + y.place([-tolerances[1], tolerances[1]]),
    }
