"""Drawings as SVG, in millimetres of paper, with a group for each layer."""

from __future__ import annotations

from collections.abc import Sequence
from html import escape

import numpy as np

from kupol.export.drawing.marks import LAYERS, Dimension, Drawing, Line, Point, Text, bracketed
from kupol.export.drawing.sheet import PAPER_MM, Sheet
from kupol.export.wording import css

_FONT = 'font-family="Helvetica, Arial, sans-serif"'
_SPACES = (
    'xmlns="http://www.w3.org/2000/svg" '
    'xmlns:inkscape="http://www.inkscape.org/namespaces/inkscape"'
)


def sheet_svg(sheet: Sheet) -> bytes:
    width, height = PAPER_MM
    placed = [(drawing, (x, y - height * sheet.mm)) for drawing, (x, y) in sheet.placed]
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        f'<svg {_SPACES} width="{width:g}mm" height="{height:g}mm" '
        f'viewBox="0 0 {width:g} {height:g}" {_FONT}>\n'
        f"<title>{escape(sheet.name)}, 1:{sheet.scale}</title>\n"
        f'<rect width="{width:g}" height="{height:g}" fill="#fff"/>\n'
        f"{_layers(placed, sheet.mm, named=True)}</svg>\n"
    ).encode()


def figure_svg(drawing: Drawing, mm: float, underlay: str) -> str:
    """One drawing to set into a page, over an image (a URL) that fills its bounds."""
    size = 'width="{:.2f}" height="{:.2f}"'.format(*np.array(drawing.size) / mm)
    box = "0 0 {:.2f} {:.2f}".format(*np.array(drawing.size) / mm)
    placed = [(drawing, (-drawing.bounds[0], -drawing.bounds[3]))]
    return (
        f'<svg viewBox="{box}" role="img" aria-label="{escape(drawing.title)}" {_FONT}>'
        f'<image {size} preserveAspectRatio="none" href="{escape(underlay)}"/>'
        f"{_layers(placed, mm, named=False)}</svg>"
    )


def _layers(placed: Sequence[tuple[Drawing, Point]], mm: float, named: bool) -> str:
    """The drawings' origins are given from the upper left corner."""
    content: dict[str, list[str]] = {name: [] for name in LAYERS}
    flip = np.array([1, -1]) / mm
    for drawing, at in placed:
        drawn = [_drawn_out(dimension, mm) for dimension in drawing.dimensions]
        for line in (*drawing.lines, *(line for lines, _ in drawn for line in lines)):
            points = " ".join(f"{x:.2f},{y:.2f}" for x, y in ((line.points + at) * flip).tolist())
            content[line.layer].append(f'<polyline points="{points}"/>')
        for text in (*drawing.texts, *(text for _, text in drawn)):
            x, y = np.add(text.at, at) * flip
            turned = f' transform="rotate({-text.angle_deg:g} {x:.2f} {y:.2f})"'
            content[text.layer].append(
                f'<text x="{x:.2f}" y="{y:.2f}" font-size="{1.15 * text.size_mm:.1f}" '
                f'text-anchor="{text.anchor}" fill="currentColor" stroke="none"'
                f"{turned * bool(text.angle_deg)}>{escape(text.text)}</text>"
            )
    groups = []
    # The surest lines are drawn last, on top.
    for name, pen in reversed(LAYERS.items()):
        label = f'id="{name}" inkscape:groupmode="layer" inkscape:label="{name}" ' * named
        dashes = " ".join(f"{length:g}" for length in pen.dashes_mm) or "none"
        if content[name]:
            groups.append(
                f'<g {label}color="{css(pen.colour)}" stroke="{css(pen.colour)}" fill="none" '
                f'stroke-width="{pen.width_mm}" stroke-dasharray="{dashes}" '
                'stroke-linejoin="round">\n' + "\n".join(content[name]) + "\n</g>\n"
            )
    return "".join(groups)


def _drawn_out(dimension: Dimension, mm: float) -> tuple[list[Line], Text]:
    """A dimension as plain lines and a figure."""
    order = [1, 0] if dimension.upright else [0, 1]
    a, b, at = dimension.start[order[0]], dimension.end[order[0]], dimension.line
    strokes = [[(a, at), (b, at)]]
    for end in (a, b):
        strokes.append([(end, at - 1.2 * mm), (end, at + 4 * mm)])
        strokes.append([(end - 0.8 * mm, at - 0.8 * mm), (end + 0.8 * mm, at + 0.8 * mm)])
    lines = [Line(dimension.layer, np.array(stroke)[:, order]) for stroke in strokes]
    place = (at - mm, (a + b) / 2) if dimension.upright else ((a + b) / 2, at + mm)
    figure = bracketed(f"{b - a:.2f}", dimension.inferred)
    return lines, Text(dimension.layer, place, figure, "middle", angle_deg=90 * dimension.upright)
