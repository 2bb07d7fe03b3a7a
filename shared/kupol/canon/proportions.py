"""Priors on a church's proportions: stated values, moved by what a catalogue has measured."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from kupol.canon.variables import Record

STATED_CHURCHES = 8.0
"""How many measured churches a stated value is worth."""

UNLIKE_WEIGHT = 0.4
"""A church counts this much for each given in which it differs."""


@dataclass(frozen=True)
class Proportion:
    """The ratio of two of the catalogue's columns, and what is stated of it.

    Attributes:
        sigma: the spread of the ratio's logarithm.
        factors: how the median changes with a given, keyed `variable=value`.
    """

    over: str
    under: str
    median: float
    sigma: float
    factors: dict[str, float]

    def stated(self, given: Mapping[str, str]) -> float:
        known = (self.factors.get(f"{name}={value}", 1.0) for name, value in given.items())
        return self.median * math.prod(known)


# The first two follow the canon (Chizhova, section 1.3.2): a church is about twice as high as its
# main space is long, and the walls take a little under half of that. The rest are model estimates.
PROPORTIONS = {
    "eave_to_width": Proportion(
        "eave_height_m",
        "width_m",
        0.94,
        0.28,
        {"main_space=cross": 0.7, "main_space=circle": 0.85, "epoch=classical": 0.85},
    ),
    "height_to_width": Proportion(
        "height_m",
        "width_m",
        2.0,
        0.22,
        {"main_space=cross": 0.75, "main_space=circle": 0.85, "base=octagon": 1.2},
    ),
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
}


def count_proportion(
    proportion: Proportion, records: Sequence[Record], given: Mapping[str, str]
) -> tuple[float, float]:
    """The median and the sigma of the logarithm, with churches like `given` counting most."""
    weight, first, second = STATED_CHURCHES, 0.0, STATED_CHURCHES * proportion.sigma**2
    for record in records:
        if proportion.over in record and proportion.under in record:
            ratio = float(record[proportion.over]) / float(record[proportion.under])
            excess = math.log(ratio / proportion.stated(record))
            unlike = sum(record.get(name, value) != value for name, value in given.items())
            share = UNLIKE_WEIGHT**unlike
            weight += share
            first += share * excess
            second += share * excess**2
    mean = first / weight
    return proportion.stated(given) * math.exp(mean), math.sqrt(second / weight - mean**2)
