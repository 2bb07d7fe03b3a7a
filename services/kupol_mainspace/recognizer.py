"""Answers a request about a walled volume or its roof."""

from __future__ import annotations

from kupol.model.cells import Answer, Request
from kupol.model.cloud import Cloud
from kupol.model.vocabulary import WALLED_KINDS
from kupol_mainspace.roof import recognize_roof
from kupol_mainspace.walls import recognize_walls

KINDS = (*WALLED_KINDS, "roof")


def recognize(cloud: Cloud, request: Request) -> Answer:
    """The forms that fit the cell's points, the likeliest first."""
    method = recognize_roof if request.cell.kind == "roof" else recognize_walls
    return Answer(tuple(sorted(method(cloud, request), key=lambda c: -c.log_likelihood)))
