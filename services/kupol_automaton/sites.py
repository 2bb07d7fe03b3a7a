"""Places where a crown may have stood that the plan alone does not ask for."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np
from scipy.ndimage import distance_transform_edt

from kupol.arrays import Array
from kupol.geometry import outline
from kupol.model.expert import places_set
from kupol.model.naming import dome_id, kind_of, role_of, roof_id
from kupol.model.parts import Part
from kupol_automaton.draft import Draft
from kupol_automaton.sketch import Site
from kupol_automaton.witness import Witness

PEAK_M = 0.5
"""A peak of the skyline stands this far above the notches beside it."""

NEAR_M = 2.5
"""A sight line passes a volume's middle within this, and two sites are at least this far apart."""

WIDE, LOWER = 1.3, 0.7
"""A volume that is so much wider than the main space has a chapel at either end, whose dome has
less than this share of the church's height."""

MOST_SITES = 8


def sites_set(draft: Draft) -> list[Site]:
    """Where the expert put a dome."""
    return [
        Site(role_of(name), _host(draft, place).id, place)
        for name in places_set(draft.settings)
        if kind_of(name) == "dome" and (place := draft.place_of(name)) is not None
    ]


def sites_shown(draft: Draft, witnesses: Sequence[Witness], parts: Sequence[Part]) -> list[Site]:
    """What the plan allows under each peak of a photograph that some parts leave bare."""
    sites: list[Site] = []
    known = [p.box.center[:2] for p in parts if p.kind in ("drum", "dome", "bell_tower")]
    taken = [f"{role_of(part.id)}_dome" for part in parts if part.kind in ("drum", "dome")]
    lofts = [loft for part in parts for loft in part.lofts]
    for place in (one for own in witnesses for one in _under_peaks(draft, own, own.covered(lofts))):
        host = _host(draft, place)
        free = all(np.hypot(*(place - other)) > NEAR_M for other in known)
        if free and draft.top_unknown(host) and not host.id.startswith("main_"):
            taken.append(dome_id(host.id, taken))
            known.append(place)
            sites.append(Site(role_of(taken[-1]), host.id, place))
    return sites[:MOST_SITES]


def _roofed(draft: Draft) -> list[Part]:
    return [part for part in draft.walled() if roof_id(part.id) in draft.cells] or [draft.main]


def _host(draft: Draft, place: Array) -> Part:
    def gap(part: Part) -> float:
        return max(float(outline.signed_side_distance(part.lofts[0].plan(), place[None])[0]), 0)

    return min(_roofed(draft), key=lambda part: (gap(part), -part.top))


def _under_peaks(draft: Draft, witness: Witness, covered: Array) -> Iterator[Array]:
    """A crown stands on the church's axis, on a volume's middle, or across a wide one's.

    The highest peaks come first.
    """
    from scipy.signal import find_peaks  # which takes a second, and few jobs need

    wanted, volumes = witness.prices < 0, _roofed(draft)
    aside = distance_transform_edt(~covered) * witness.pixel_m
    heights = np.where(wanted.any(0), len(wanted) - wanted.argmax(0), 0)
    peaks, _ = find_peaks(heights, prominence=PEAK_M / witness.pixel_m)
    inverse = np.linalg.inv(witness.camera[:, :3])
    eye = -inverse @ witness.camera[:, 3]
    for column in peaks[np.argsort(-heights[peaks], kind="stable")]:
        row = len(wanted) - heights[column]
        # A cross or a spike may rise above a dome that is there already, but not its neck.
        if aside[min(row + round(PEAK_M / witness.pixel_m), len(aside) - 1), column] < PEAK_M:
            continue
        way = (inverse @ (column + 1 / 2, row, 1))[:2]
        way /= np.hypot(*way)
        middles = np.array([part.box.center[:2] for part in volumes])
        places = eye[:2] + ((middles - eye[:2]) @ way)[:, None] * way
        places = list(places[np.hypot(*(places - middles).T) < NEAR_M])
        if abs(way[1]) > 1 / 4:
            places.insert(0, eye[:2] + way * (draft.center[1] - eye[1]) / way[1])
        if abs(way[0]) > 1 / 4 and heights[column] < LOWER * heights.max():
            wide = [one.box.center[0] for one in volumes if one.box.size[1] > WIDE * draft.width]
            places[:0] = [eye[:2] + way * (x - eye[0]) / way[0] for x in wide]
        for place in places:
            plan = _host(draft, place).lofts[0].plan()
            if outline.signed_side_distance(plan, place[None])[0] < 0:
                yield place
