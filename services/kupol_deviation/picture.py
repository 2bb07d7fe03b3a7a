"""`preview.png`: coloured triangles and coloured points, from two sides and from above."""

from __future__ import annotations

import io
from collections.abc import Sequence

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from kupol.arrays import Array, area_vectors
from kupol.export.raster import View, rasterize
from kupol.export.wording import Colour

TILE, HEAD, MARGIN = (520, 420), 34, 16
VIEWS = (
    ("from the south-east", View(-52, 28)),
    ("from the north-west", View(128, 28)),
    ("from above", View(-90, 90)),
)
RAMP = np.array([(33, 87, 164), (127, 178, 220), (214, 212, 204), (240, 160, 96), (179, 38, 30)])
RAMP_M = 0.3
INK = (38, 42, 50)

Layer = tuple[str, Array, Array, Sequence[tuple[str, Colour]]]
"""A title, (T, 3, 3) triangles or (N, 3) points, a colour for each, and a legend."""


def distance_layer(points: Array, distances: Array) -> Layer:
    stops = np.linspace(-RAMP_M, RAMP_M, len(RAMP))
    tints = np.array([np.interp(distances, stops, channel) for channel in RAMP.T]).T
    keys = [
        (f"{stop:+.2f} m", tuple(tint)) for stop, tint in zip(stops, RAMP.tolist(), strict=True)
    ]
    return "Distance", points, tints, keys


def picture_bytes(layers: Sequence[Layer], focus: Array) -> bytes:
    """A row for each layer. The views are framed on the (N, 3) points of `focus`."""
    page = Image.new("RGB", (len(VIEWS) * TILE[0], len(layers) * (TILE[1] + HEAD)), "white")
    draw, font = ImageDraw.Draw(page), ImageFont.load_default(15)
    for row, (title, shapes, tints, keys) in enumerate(layers):
        top = row * (TILE[1] + HEAD)
        for column, (side, view) in enumerate(VIEWS):
            tile = Image.fromarray(_tile(view, shapes, tints, focus))
            page.paste(tile, (column * TILE[0], top + HEAD))
            draw.text((column * TILE[0] + MARGIN, top + HEAD), side, "grey", font)
        draw.text((MARGIN, top + 8), title, INK, font)
        x = 120.0
        for text, colour in keys:
            draw.rectangle((x, top + 10, x + 14, top + 24), colour, INK)
            draw.text((x + 20, top + 8), text, INK, font)
            x += draw.textlength(text, font) + 44
    stream = io.BytesIO()
    page.save(stream, "PNG", compress_level=3)
    return stream.getvalue()


def _tile(view: View, shapes: Array, tints: Array, focus: Array) -> Array:
    seen = view.project(focus)
    low, high = seen.min(0), seen.max(0)
    scale = ((np.array(TILE) - 2 * MARGIN) / np.maximum(high - low, 1)[:2]).min()
    screen = (view.project(shapes) - (low + high) / 2) * (scale, -scale, 1) + np.r_[TILE, 0] / 2
    if shapes.ndim == 3:
        normals = view.project(area_vectors(shapes))
        light = np.abs(normals @ (-0.45, 0.5, 0.74)) / np.linalg.norm(normals, axis=1)
        shaded = np.vstack([tints * (0.62 + 0.38 * light[:, None]), (255, 255, 255)])
        return np.asarray(shaded.astype(np.uint8)[rasterize(screen, *TILE)[0]])
    pixels = np.full((TILE[1], TILE[0], 3), 255, np.uint8)
    shown = np.flatnonzero(((screen[:, :2] >= 0) & (screen[:, :2] < np.array(TILE) - 1)).all(1))
    shown = shown[np.argsort(screen[shown, 2])]
    columns, rows = screen[shown, :2].astype(int).T
    pixels[rows[:, None] + (0, 0, 1, 1), columns[:, None] + (0, 1, 0, 1)] = tints[shown, None]
    return pixels
