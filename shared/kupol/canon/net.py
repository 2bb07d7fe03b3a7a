"""The Bayes net over a church's forms, counted from a catalogue (Chizhova, section 2.4.2)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from kupol.arrays import Array
from kupol.canon.catalogue import built_in_text, parse_catalogue
from kupol.canon.proportions import PROPORTIONS, count_proportion
from kupol.canon.variables import DIMENSIONS, VALUES, VARIABLES, Record, as_value
from kupol.errors import InputError
from kupol.model.options import ChurchOptions

PARENTS: dict[str, tuple[str, ...]] = {
    "region": (),
    "epoch": ("region",),
    "construction": ("epoch", "region"),
    "main_space": ("construction", "epoch"),
    "base": ("epoch", "construction"),
    "base_roof": ("epoch",),
    "main_roof": ("main_space", "epoch", "construction"),
    "dome_count": ("base", "main_roof", "epoch"),
    "drum": ("epoch", "base", "region"),
    "dome": ("epoch", "drum", "region"),
    "cross": ("dome",),
    "apse_count": ("epoch", "construction", "dome_count", "region"),
    "apse": ("apse_count", "region"),
    "apse_roof": ("apse",),
    "narthex": ("construction", "epoch"),
    "narthex_roof": ("construction",),
    "bell_tower": ("construction", "narthex"),
    "bell_tower_roof": ("epoch",),
}
"""Parents come before their children. A thin table falls back by dropping its last parent."""

FALLBACK_CHURCHES = 5.0
"""How many churches the coarser table is worth, beside those that match one more parent."""

_ROOT_CHURCHES = 4.0
"""How many churches are spread over all values, so that no form is impossible."""

_USUAL: dict[str, tuple[str, ...]] = {
    "base_roof": ("domed", "tent", "hip"),
    "apse_roof": ("conch", "hip"),
    "narthex_roof": ("gable", "hip"),
    "bell_tower_roof": ("tent", "domed"),
}
"""Roofs that the catalogue seldom records, and the forms that suit them."""

_USUAL_ODDS = 8.0

PLAN_OF = {"cube": "rectangle", "cross": "cross", "octagon": "octagon", "rotunda": "circle"}
"""The plan that gives a construction its name. A ship may have any."""

_DEFINITION_CHURCHES = 40.0
"""What that definition is worth, so that a rare construction does not fall back to a cube's."""

_LARGEST_FACTOR = 10**6

Given = tuple[tuple[str, str], ...]


class Canon:
    """Answers what a church is likely to have, given anything else that is known of it.

    Givens that are empty or unknown are ignored.
    """

    def __init__(self, records: Sequence[Record]) -> None:
        self.records = tuple(records)
        self._sized = [record for record in records if record.keys() & set(DIMENSIONS)]
        regions = sorted({record["region"] for record in records if "region" in record})
        self.values = {"region": tuple(regions) or ("anywhere",), **VALUES}
        self._tables = {variable: self._count(variable) for variable in PARENTS}
        self._posterior = lru_cache(maxsize=4096)(self._infer)
        self._proportion = lru_cache(maxsize=4096)(self._measure)

    def distribution(
        self, variable: str, given: Mapping[str, str], epochs: tuple[float, ...] = ()
    ) -> dict[str, float]:
        """The probability of each of the variable's values. Its own entry in `given` is ignored.

        `epochs` are the likelihoods, in each epoch, of something else that was seen.
        """
        others = tuple(item for item in self._known(given) if item[0] != variable)
        shares = self._posterior(variable, others, epochs)
        return dict(zip(self.values[variable], shares, strict=True))

    def proportion(self, name: str, given: Mapping[str, str]) -> tuple[float, float]:
        """A ratio of `PROPORTIONS`: its median, and the sigma of its logarithm."""
        return self._proportion(name, self._known(given))

    def check(self, variable: str, value: str) -> None:
        """Refuse a value that the variable cannot take, and list those that it can."""
        if as_value(variable, value) not in self.values[variable]:
            known = ", ".join(self.values[variable]) + (", or a year" * (variable == "epoch"))
            raise InputError(f"unknown {variable} {value!r}; the known ones are {known}")

    def _known(self, given: Mapping[str, str]) -> Given:
        named = ((name, as_value(name, given[name])) for name in VARIABLES if given.get(name))
        return tuple((name, value) for name, value in named if value in self.values[name])

    def _count(self, variable: str) -> Array:
        """P(variable | parents), with the variable on the last axis."""
        usual = _USUAL.get(variable, ())
        table = np.array([_USUAL_ODDS if v in usual else 1.0 for v in self.values[variable]])
        table /= table.sum()
        for depth in range(len(PARENTS[variable]) + 1):
            names = (*PARENTS[variable][:depth], variable)
            counts = np.zeros([len(self.values[name]) for name in names])
            for record in self.records:
                if all(name in record for name in names):
                    counts[tuple(self.values[name].index(record[name]) for name in names)] += 1
            if names == ("construction", "main_space"):
                for construction, plan in PLAN_OF.items():
                    at = VALUES["construction"].index(construction), VALUES[variable].index(plan)
                    counts[at] += _DEFINITION_CHURCHES
            counts += FALLBACK_CHURCHES * table[..., None, :] if depth else _ROOT_CHURCHES * table
            table = counts / counts.sum(-1, keepdims=True)
        return table

    def _infer(self, variable: str, given: Given, epochs: tuple[float, ...]) -> tuple[float, ...]:
        """Exact inference, over the ancestors of what is asked and given."""
        fixed = {name: self.values[name].index(value) for name, value in given}
        needed = {variable, *fixed}
        operands: list[Any] = []
        if epochs and "epoch" not in fixed:
            needed.add("epoch")
            operands += [np.array(epochs), [VARIABLES.index("epoch")]]
        for name in reversed(PARENTS):
            if name in needed:
                needed.update(PARENTS[name])
                axes = (*PARENTS[name], name)
                table = self._tables[name][tuple(fixed.get(axis, slice(None)) for axis in axes)]
                operands += [table, [VARIABLES.index(axis) for axis in axes if axis not in fixed]]
        operands.append([VARIABLES.index(variable)])
        joint = np.einsum(*operands, optimize=("greedy", _LARGEST_FACTOR))
        return tuple((joint / joint.sum()).tolist())

    def _measure(self, name: str, given: Given) -> tuple[float, float]:
        return count_proportion(PROPORTIONS[name], self._sized, dict(given))


@lru_cache(maxsize=8)
def load_canon(catalogue: str = "") -> Canon:
    """The canon counted from a catalogue's CSV text, or from the built-in one."""
    return Canon(parse_catalogue(catalogue or built_in_text()))


def check_context(options: ChurchOptions) -> None:
    """Refuse a region or an epoch that the job's catalogue does not know."""
    canon = load_canon(options.catalogue)
    for variable, value in (("region", options.region), ("epoch", options.epoch)):
        if value:
            canon.check(variable, value)
