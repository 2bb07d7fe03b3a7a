"""What a voxel keeps beside its position: a mean normal, a mean colour and a station that saw it.

All three are integers that are summed or maximised, so the order of the points changes nothing.
"""

from __future__ import annotations

import zlib

import numpy as np

from kupol.arrays import GOLDEN, Array
from kupol.geometry.compiled import compiled

NORMAL_STEPS = 1 << 12  # in a unit: a hundredth of a degree
STATION_BITS = 24  # the low bits of a ticket, which hold its station's index plus one
NORMALS, COLOURS, TICKETS = "normals", "colours", "tickets"

Tallies = dict[str, Array]
"""By name, (F, V) int64: three sums and their count for normals and colours, or one ticket."""


def normal_tally(normals: Array, last: Array) -> Array:
    """Of the runs of points that end at `last`. Each normal counts as a unit vector."""
    with np.errstate(all="ignore"):
        steps = normals.T * (NORMAL_STEPS / np.sqrt(np.einsum("ij,ij->i", normals, normals)))
    steps[:, ~np.isfinite(steps.sum(axis=0))] = 0
    return _run_sums(np.rint(steps).astype(np.int32), last)


def colour_tally(colours: Array, last: Array) -> Array:
    return _run_sums(colours.T, last)


def _run_sums(values: Array, last: Array) -> Array:
    """Values that are all zero are not known, and not counted."""
    rows = (*values, (values[0] | values[1] | values[2]) != 0)
    sums = np.array([np.cumsum(row, dtype=np.int32).take(last) for row in rows], dtype=np.int64)
    return np.diff(sums, prepend=0)


def ticket_tally(voxels: Array, station: int, place: Array) -> Array:
    """A lottery among the stations that saw each voxel, which the highest ticket wins.

    A ticket is drawn from the voxel and the station's place, and so not from the files' order.
    """
    mixed = voxels.view(np.uint64) ^ np.uint64(zlib.crc32(place.round(3).tobytes()) << 16)
    for _ in range(3):
        mixed *= GOLDEN
        mixed ^= mixed >> np.uint64(29)
    drawn = (mixed >> np.uint64(STATION_BITS + 1)).view(np.int64)
    return np.asarray(drawn << STATION_BITS | station + 1)[None]


def gather(name: str, table: Array, into: Array, more: Array) -> None:
    """In place, join the columns of `more` to the columns `into` of a tally."""
    if name == TICKETS:
        np.maximum.at(table[0], into, more[0])
    else:
        _add(table.T, into, np.ascontiguousarray(more.T))


@compiled
def _add(rows: Array, into: Array, more: Array) -> None:
    for index in range(len(into)):
        row = np.uint64(into[index])
        for column in range(4):
            rows[row, column] += more[index, column]


def mean_normals(tallies: Tallies) -> Array:
    return (_means(tallies.get(NORMALS)) / NORMAL_STEPS).astype(np.float32)


def mean_colours(tallies: Tallies) -> Array:
    return np.rint(_means(tallies.get(COLOURS))).astype(np.uint8)


def winners(tallies: Tallies) -> Array:
    """Each voxel's station, or -1."""
    tickets = tallies[TICKETS][0] if TICKETS in tallies else np.zeros(0, np.int64)
    return ((tickets & (1 << STATION_BITS) - 1) - 1).astype(np.int32)


def _means(tally: Array | None) -> Array:
    if tally is None or not tally[3].any():
        return np.zeros((0, 3))
    return np.ascontiguousarray((tally[:3] / tally[3].clip(min=1)).T)
