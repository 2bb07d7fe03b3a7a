"""`preview.png`: the model over the points, from several sides."""

from __future__ import annotations

import io
from collections.abc import Mapping, Sequence
from functools import cache

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from kupol.arrays import Array, at_most
from kupol.export.building import Building
from kupol.export.raster import View, rasterize
from kupol.export.wording import STATUS_COLOURS, STATUS_MEANINGS

_TILE = (520, 450)
_HEAD, _MARGIN = 56, 34
_POINTS = 45_000
"""About one for every other pixel of a view: more would hide the model's colours."""

_SUNK_M = 0.2
"""A point this far behind the surface is still drawn, since half of a good fit lies inside."""

_CREASE = np.cos(np.radians(28))
_LIGHT = np.array([-0.45, 0.5, 0.74])
_PAPER, _INK, _GREY = (255, 255, 255), (38, 42, 50), (112, 116, 124)

# Directions count from the building's axis, which is its east.
_VIEWS = (
    ("The scan, from the south-east", -52, 22),
    ("The model, from the south-east", -52, 22),
    ("From the north-west", 128, 22),
    ("From the south", -90, 0),
    ("From the east", 0, 0),
    ("From above", -90, 90),
)
_CAPTIONS = tuple(caption for caption, _, _ in _VIEWS)


def preview_bytes(
    building: Building,
    points: Array,
    normals: Array,
    heading: str,
    meanings: Mapping[str, str] = STATUS_MEANINGS,
    captions: Sequence[str] = _CAPTIONS,
) -> bytes:
    """Six views, the first of the points alone. The lower three share one scale."""
    chosen = at_most(len(points), _POINTS)
    points, normals = points[chosen], normals[chosen]
    views = [View(building.axis_deg + around, above) for _, around, above in _VIEWS]
    everything = np.vstack([building.skin.vertices, points[::20]])
    bounds = np.array([(p.min(0), p.max(0)) for p in (v.project(everything) for v in views)])
    fits = ((np.array(_TILE) - 2 * _MARGIN) / (bounds[:, 1, :2] - bounds[:, 0, :2])).min(1)
    scales = np.repeat(fits.reshape(2, 3).min(1), 3)

    page = Image.new("RGB", (3 * _TILE[0], 2 * _TILE[1] + _HEAD), _PAPER)
    draw = ImageDraw.Draw(page)
    for index, view in enumerate(views):
        tile = _Tile(view, bounds[index].mean(0), scales[index])
        if index:
            tile.add_model(building)
        tile.add_points(points, normals, alone=not index)
        x, y = index % 3 * _TILE[0], index // 3 * _TILE[1] + _HEAD
        page.paste(Image.fromarray(tile.pixels), (x, y))
        draw.text((x + _TILE[0] / 2, y + 16), captions[index], _GREY, _font(15), "mm")
    _legend(draw, heading, meanings, page.width)
    _scale_bar(draw, scales[-1], page.height)
    stream = io.BytesIO()
    page.save(stream, "PNG", compress_level=3)
    return stream.getvalue()


class _Tile:
    def __init__(self, view: View, middle: Array, scale: float) -> None:
        self.view, self.middle, self.scale = view, middle, scale
        self.pixels = np.full((_TILE[1], _TILE[0], 3), 255, np.uint8)
        self.depth = np.full((_TILE[1], _TILE[0]), -np.inf)

    def _screen(self, points: Array) -> Array:
        moved = (self.view.project(points) - self.middle) * (self.scale, -self.scale, 1)
        return np.asarray(moved + np.array([_TILE[0] / 2, _TILE[1] / 2, 0]))

    def add_model(self, building: Building) -> None:
        skin = building.skin
        normals = self.view.project(skin.face_normals)
        front = normals[:, 2] > 1e-6
        normals, owners = normals[front], skin.owners[front]
        face, self.depth = rasterize(self._screen(skin.vertices)[skin.faces[front]], *_TILE)
        colours = np.array([STATUS_COLOURS[part.status] for part in building.parts])[owners]
        shaded = colours * (0.66 + 0.38 * np.clip(normals @ _LIGHT, 0, 1))[:, None]
        self.pixels = np.vstack([shaded, _PAPER]).astype(np.uint8).take(face, axis=0)

        # A line wherever neighbouring pixels differ in part, or in slope.
        normals, owners, flat = np.vstack([normals, np.zeros(3)]), np.r_[owners, -1], face.ravel()
        lined = np.zeros(len(flat), bool)
        for step in (1, _TILE[0]):
            at = np.flatnonzero(flat[:-step] != flat[step:])
            a, b = flat[at], flat[at + step]
            lined[at[(owners[a] != owners[b]) | ((normals[a] * normals[b]).sum(1) < _CREASE)]] = 1
        pixels = self.pixels.reshape(-1, 3)
        pixels[lined] = 0.3 * pixels[lined] + 0.7 * np.array(_INK)

    def add_points(self, points: Array, normals: Array, alone: bool) -> None:
        screen = self._screen(points)
        column, row = np.round(screen[:, :2]).astype(int).T
        shown = np.flatnonzero(
            (np.minimum(column, row) >= 0) & (screen[:, :2] < np.array(_TILE) - 2).all(1)
        )
        if alone:
            shown = shown[np.argsort(screen[shown, 2])]
            grey = 55 + 150 * np.abs(self.view.project(normals[shown]) @ _LIGHT)
            rows, columns = row[shown, None] + (0, 0, 1, 1), column[shown, None] + (0, 1, 0, 1)
            self.pixels[rows, columns] = grey[:, None, None] + (0, 3, 10)
            return
        shown = shown[screen[shown, 2] > self.depth[row[shown], column[shown]] - _SUNK_M]
        at = row[shown], column[shown]
        self.pixels[at] = 0.55 * self.pixels[at] + 0.45 * np.array(_INK)


@cache
def _font(size: int) -> ImageFont.FreeTypeFont | ImageFont.ImageFont:
    return ImageFont.load_default(size)


def _legend(
    draw: ImageDraw.ImageDraw, heading: str, meanings: Mapping[str, str], width: int
) -> None:
    y = _HEAD / 2
    draw.text((_MARGIN, y), heading, _INK, _font(21), "lm")
    keys = [(f"{name}: {text}", STATUS_COLOURS[name], 8) for name, text in meanings.items()]
    x = float(width - _MARGIN)
    for text, fill, half in reversed([*keys, ("scan points", _INK, 1)]):
        draw.text((x, y), text, _INK, _font(15), "rm")
        x -= draw.textlength(text, _font(15)) + 16
        draw.rectangle((x - half, y - half, x + half, y + half), fill, _INK)
        x -= 34


def _scale_bar(draw: ImageDraw.ImageDraw, scale: float, height: int) -> None:
    metres = min((1, 2, 5, 10, 20, 50, 100), key=lambda length: abs(length * scale - 120))
    y, end = height - 14, _MARGIN + metres * scale
    draw.line([(_MARGIN, y - 5), (_MARGIN, y), (end, y), (end, y - 5)], _INK)
    draw.text((end + 8, y - 3), f"{metres} m", _INK, _font(14), "lm")
