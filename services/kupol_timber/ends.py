"""Carries the ends of timbers, which no scanner sees, into their joints."""

from __future__ import annotations

from collections import defaultdict
from typing import NamedTuple

import numpy as np

from kupol.arrays import Array
from kupol.model.beams import Beam, unit
from kupol_timber.joints import LEAST_SIN, TOUCH_M, depth_in, meetings
from kupol_timber.roles import is_level

HIDDEN_END_M = 0.45  # how far short of another timber's face a traced end may stop
SHADOWED_END_M = 1.2  # the same, if it points straight at the other's axis
CROWDED_END_M = 2.0  # the same, where both rise to one apex
CORNER_M = 0.8  # a host that ends there too counts as this much further off than one that passes
LYING_M = 1.3  # the same for a host that it only lies on
HOUSED = 0.6  # of the greater half side: axes that pass nearer than this are of one joint


class _Offer(NamedTuple):
    """A place `along` a timber at which it might end, which is `there` along its `host`."""

    along: float
    host: int
    there: float
    eccentricity: float


def close_ends(beams: list[Beam]) -> list[Beam]:
    """Move each end that is in another timber, or just short of it, to where their axes meet."""
    near: dict[tuple[int, int], list[_Offer]] = defaultdict(list)
    for joint in meetings(beams, CROWDED_END_M):
        for mine, other in ((0, 1), (1, 0)):
            index, along = joint.beams[mine], joint.along[mine]
            offer = _Offer(along, joint.beams[other], joint.along[other], joint.eccentricity_m)
            near[index, int(along > beams[index].length / 2)].append(offer)
    offers = {key: _ranked(beams[key[0]], key[1], found, beams) for key, found in near.items()}
    while True:
        spans = np.array([(0.0, beam.length) for beam in beams])
        for key, ranked in offers.items():
            spans[key] = ranked[0].along if ranked else spans[key]
        # A host that ends in another joint before this one is no host.
        vain = [
            ranked
            for (index, _), ranked in offers.items()
            if ranked and not _reaches(beams[index], ranked[0], beams, spans[ranked[0].host])
        ]
        if not vain:
            break
        for ranked in vain:
            del ranked[0]
    return [
        beam.cut(first, last) if last - first > beam.length / 2 else beam
        for beam, (first, last) in zip(beams, spans.tolist(), strict=True)
    ]


def _ranked(beam: Beam, end: int, offers: list[_Offer], beams: list[Beam]) -> list[_Offer]:
    """The places that this end may be carried to, first those that assume the least."""
    ranked = []
    for offer in offers:
        host = beams[offer.host]
        short = offer.along - beam.length if end else -offer.along
        unseen = short - _entry(beam, host)
        beyond = max(-offer.there, offer.there - host.length) - _entry(host, beam)
        # A timber that only lies on another may well run past it.
        housed = offer.eccentricity < HOUSED * max(*beam.half, *host.half)
        apex = end and offer.there > host.length / 2 and not (is_level(beam) or is_level(host))
        most = (CROWDED_END_M if apex else SHADOWED_END_M) if housed else HIDDEN_END_M
        least = -depth_in(beam, host) - 0.03 if housed else 0
        if least < short < 1.5 * beam.length and max(unseen, beyond) < most:
            passes = 0 < offer.there < host.length
            doubt = (0 if passes else CORNER_M) if housed else LYING_M
            ranked.append((max(unseen, 0) + offer.eccentricity - 0.1 * short + doubt, offer))
    return [offer for _, offer in sorted(ranked)]


def _reaches(beam: Beam, offer: _Offer, beams: list[Beam], span: Array) -> bool:
    beyond = max(span[0] - offer.there, offer.there - span[1])
    return bool(beyond < depth_in(beams[offer.host], beam) + TOUCH_M)


def _entry(beam: Beam, host: Beam) -> float:
    """How far from the host's axis, along its own, a beam first touches the host."""
    cos = float(beam.axes[0] @ host.axes[0])
    thickness = beam.reach(unit(host.axes[0] - cos * beam.axes[0]))
    return depth_in(beam, host) + thickness * abs(cos) / max((1 - cos**2) ** 0.5, LEAST_SIN)
