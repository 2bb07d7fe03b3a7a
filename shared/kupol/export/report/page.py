"""Renders a report from a template that extends `assets/page.html`."""

from __future__ import annotations

import base64
import io
from functools import cache
from importlib.resources import files
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup
from PIL import Image

from kupol.arrays import Array
from kupol.export.report import phrases
from kupol.export.wording import STATUS_COLOURS, STATUS_MEANINGS, css, kupol_version, title


def page_bytes(template: str, **context: Any) -> bytes:
    """Every value is escaped unless it is `Markup`."""
    statuses = {name: (css(STATUS_COLOURS[name]), text) for name, text in STATUS_MEANINGS.items()}
    shared = {"asset": _asset, "version": kupol_version(), "statuses": statuses}
    return _environment().get_template(template).render(shared | context).encode(errors="replace")


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader(__package__, "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # A template is mostly rendered once, so folding constants only costs.
    )
    environment.filters.update(
        name=title, percent=phrases.percent, number=phrases.number, dimensions=phrases.dimensions
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment


def png_url(picture: bytes | Array) -> str:
    """A PNG file, or an array of grey or RGB bytes, as a data URL."""
    if not isinstance(picture, bytes):
        stream = io.BytesIO()
        Image.fromarray(picture).save(stream, "PNG", compress_level=2)
        picture = stream.getvalue()
    return "data:image/png;base64," + base64.b64encode(picture).decode()


def _asset(name: str) -> Markup:
    return Markup(files(__package__).joinpath("assets", name).read_text(encoding="utf-8"))
