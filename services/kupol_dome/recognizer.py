"""Answers a request about a dome, a tier under it, or the cross on it."""

from __future__ import annotations

from kupol.model.cells import Answer, Request
from kupol.model.cloud import Cloud
from kupol_dome.crosses import recognize_cross
from kupol_dome.crown import recognize_crown
from kupol_dome.tiers import recognize_tier

_METHODS = {
    "dome": recognize_crown,
    "drum": recognize_tier,
    "base": recognize_tier,
    "cross": recognize_cross,
}
KINDS = tuple(_METHODS)


def recognize(cloud: Cloud, request: Request) -> Answer:
    """The forms that fit the cell's points, the likeliest first."""
    return _METHODS[request.cell.kind](cloud, request)
