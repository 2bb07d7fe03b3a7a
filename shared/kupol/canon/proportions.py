"""Priors on a church's proportions: stated values, moved by what a catalogue has measured."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from kupol.canon.variables import Record

STATED_CHURCHES = 8.0
"""How many measured churches a stated value is worth."""

UNLIKE_WEIGHT = 0.4
"""A church counts this much for each given in which it differs."""

USUAL_WIDTH_M, SQUATTER = 14.0, -0.25
"""Larger churches are lower for their width: the catalogue's, 28 m wide, are 1.6 widths high."""

ZHOLTOVSKY = 2 / math.sqrt(5)
"""The ratio from which the source derives a church's proportions: 0.894."""


@dataclass(frozen=True)
class Proportion:
    """A ratio of two sizes, and what is stated of it.

    Attributes:
        over, under: the catalogue's columns for the two, or empty where it has none.
        sigma: the spread of the ratio's logarithm. It is always a model estimate.
        factors: how the median changes with a given, keyed `variable=value`.
        origin: of the median: the `source`, which is Chizhova, section 1.3.2, or an `estimate`.
        taper: the power of a church's width, over `USUAL_WIDTH_M`, by which the median changes.
    """

    over: str
    under: str
    median: float
    sigma: float
    factors: dict[str, float] = field(default_factory=dict)
    origin: str = "estimate"
    taper: float = 0.0

    def at_width(self, width_m: float) -> float:
        return float((width_m / USUAL_WIDTH_M) ** self.taper)

    def stated_median(self, given: Mapping[str, str]) -> float:
        known = (self.factors.get(f"{name}={value}", 1.0) for name, value in given.items())
        return self.median * math.prod(known)


def _source(median: float, sigma: float) -> Proportion:
    return Proportion("", "", median, sigma, origin="source")


def _estimate(median: float, sigma: float) -> Proportion:
    return Proportion("", "", median, sigma)


_LOWER = {"main_space=cross": 0.7, "main_space=circle": 0.85, "epoch=classical": 0.85}
_HIGHER = {"main_space=cross": 0.75, "main_space=circle": 0.85, "base=octagon": 1.2}

PROPORTIONS = {
    # The source's. `side` is the main space's longer side, and `bay` that of the bay under the
    # dome, which is also the middle zakomara's width.
    "length_to_width": _source(1 / ZHOLTOVSKY, 0.15),
    "bay_length_to_width": _source(1 / ZHOLTOVSKY, 0.15),
    "portal_line_to_length": _source(ZHOLTOVSKY / (1 + ZHOLTOVSKY), 0.1),
    "apse_to_bay": _source(math.hypot(1, ZHOLTOVSKY), 0.25),
    "side_apse_to_bay": _source(1, 0.25),
    "portal_to_zakomara": _source(1, 0.35),
    "height_to_side": Proportion("height_m", "side_m", 2, 0.22, _HIGHER, "source", SQUATTER),
    "eave_to_height": Proportion(
        "eave_height_m",
        "height_m",
        ZHOLTOVSKY / (1 + ZHOLTOVSKY),
        0.17,
        {"base=octagon": 0.85, "main_roof=tent": 0.8},
        "source",
    ),
    # This follows from those two, so it is given a wide spread: it holds where there is no dome.
    "eave_to_side": Proportion("eave_height_m", "side_m", 0.94, 0.4, _LOWER, "source", SQUATTER),
    # The same by the shorter side, from which the simulator draws.
    "eave_to_width": Proportion("eave_height_m", "width_m", 0.94, 0.28, _LOWER),
    "height_to_width": Proportion("height_m", "width_m", 2.0, 0.22, _HIGHER),
    "drum_radius_to_width": Proportion(
        "drum_radius_m",
        "width_m",
        0.145,
        0.33,
        {
            "construction=ship": 0.8,
            "dome=egg": 1.9,
            "dome=helmet": 1.25,
            "dome=bell": 1.2,
            "base=octagon": 0.75,
            "main_roof=domed": 0.7,
            "main_roof=tent": 0.6,
            "main_roof=zakomara": 1.1,
            "main_space=cross": 0.8,
            "dome_count=5": 0.9,
        },
    ),
    "drum_height_to_radius": Proportion(
        "drum_height_m",
        "drum_radius_m",
        2.4,
        0.3,
        {"dome=egg": 0.55, "dome=helmet": 0.85, "dome=onion": 1.1},
        taper=SQUATTER,
    ),
    "dome_radius_to_drum": Proportion(
        "dome_radius_m",
        "drum_radius_m",
        1.2,
        0.12,
        {"dome=onion": 1.1, "dome=helmet": 0.87, "dome=egg": 0.85, "dome=bell": 0.92},
    ),
    "dome_height_to_radius": Proportion(
        "dome_height_m",
        "dome_radius_m",
        1.9,
        0.2,
        {"dome=onion": 1.15, "dome=helmet": 0.8, "dome=egg": 0.6, "dome=bell": 0.85},
        taper=SQUATTER / 2,
    ),
    "side_drum_to_main": Proportion(
        "side_drum_radius_m", "drum_radius_m", 0.68, 0.18, {"dome=egg": 0.65}
    ),
    "side_offset_to_width": Proportion(
        "side_offset_m", "width_m", 0.3, 0.13, {"dome=egg": 1.15, "main_space=cross": 0.8}
    ),
    "apse_eave_to_main": Proportion(
        "apse_eave_height_m",
        "eave_height_m",
        0.6,
        0.25,
        {"construction=ship": 0.85, "main_roof=zakomara": 1.3},
    ),
    "apse_width_to_main": Proportion(
        "apse_width_m",
        "width_m",
        0.55,
        0.25,
        {"apse_count=1": 1.15, "apse_count=3": 0.68, "apse_count=5": 0.45, "main_space=cross": 0.6},
    ),
    "narthex_eave_to_main": Proportion("narthex_eave_height_m", "eave_height_m", 0.52, 0.25, {}),
    "tower_height_to_main": Proportion("tower_height_m", "height_m", 1.08, 0.2, {}),
    # An apse and a refectory are built for people, so their heights vary less than the church's.
    "low_eave_m": _estimate(6.5, 0.5),
    "side_apse_eave_to_apse": _estimate(0.95, 0.15),
    "bay_to_width": _estimate(0.35, 0.25),
    # A drum's wall stands on the arches between the piers.
    "drum_radius_to_bay": _estimate(0.5, 0.15),
    "side_height_to_main": _estimate(0.85, 0.08),
    "chapel_drum_to_width": _estimate(0.05, 0.45),
    "cross_height_to_radius": _estimate(1.5, 0.35),
    "portal_eave_to_main": _estimate(0.45, 0.4),
    "step_eave_to_main": _estimate(1.15, 0.15),
    # An octagon on a cube; and a narrower tier, which carries a roof and a lantern.
    "base_radius_to_width": _estimate(0.44, 0.15),
    "base_height_to_radius": _estimate(0.95, 0.35),
    "tier_radius_to_width": _estimate(0.23, 0.35),
    "lantern_to_tier": _estimate(0.26, 0.45),
    "tower_radius_to_width": _estimate(0.25, 0.3),
    "tower_eave_to_width": _estimate(1.2, 0.55),
    "tower_height_to_width": _estimate(4.0, 0.25),
    "belfry_to_stage": _estimate(0.82, 0.18),
    "belfry_height_to_radius": _estimate(2.0, 0.35),
}


def with_side(record: Record) -> Record:
    """The catalogue has no lengths, so its churches are given the source's."""
    width = record.get("width_m")
    return record | {"side_m": repr(float(width) / ZHOLTOVSKY)} if width else record


def count_proportion(
    proportion: Proportion, records: Sequence[Record], given: Mapping[str, str]
) -> tuple[float, float]:
    """The median and the sigma of the logarithm, with churches like `given` counting most."""
    weight, first, second = STATED_CHURCHES, 0.0, STATED_CHURCHES * proportion.sigma**2
    for record in map(with_side, records):
        if proportion.over in record and proportion.under in record:
            ratio = float(record[proportion.over]) / float(record[proportion.under])
            width = float(record.get("width_m", USUAL_WIDTH_M))
            excess = math.log(ratio / proportion.stated_median(record) / proportion.at_width(width))
            unlike = sum(record.get(name, value) != value for name, value in given.items())
            share = UNLIKE_WEIGHT**unlike
            weight += share
            first += share * excess
            second += share * excess**2
    mean = first / weight
    return proportion.stated_median(given) * math.exp(mean), math.sqrt(second / weight - mean**2)
