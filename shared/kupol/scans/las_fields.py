"""Where in a LAS point its fields stand, and how they become a chunk."""

from __future__ import annotations

import struct
from dataclasses import dataclass
from functools import cache

import numpy as np

from kupol.arrays import Array
from kupol.geometry.compiled import compiled_with, plain
from kupol.scans.attributes import find_extras, records_of
from kupol.scans.chunk import Chunk, Wanted
from kupol.scans.scan import record_type

POINT_BYTES = (20, 28, 26, 34, 57, 63, 30, 36, 38, 59, 67)  # by point format
COLOUR_AT = {2: 20, 3: 28, 5: 28, 7: 30, 8: 30, 10: 30}  # by point format
DESCRIPTOR = struct.Struct("<2xBB32s76x3d3d32x")  # type, options, name, scales, offsets
EXTRA_TYPES = ("u1", "i1", "u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8")
MARKS_AT, SOURCE_AT = 15, (18, 20)  # the source's, in the old point formats and in the extended
FIRST_EXTENDED = 6  # the point format from which flags and class have a byte each
NOISE_CLASSES = (7, 18)  # ASPRS: low and high noise
TIMED = (1, 3, 4, 5, 6, 7, 8, 9, 10)  # point formats
LEGACY_BITS = {  # of bytes 14 to 16: the first bit, and how many
    **{"return_number": (0, 3), "number_of_returns": (3, 3), "classification": (8, 5)},
    **{"scan_direction_flag": (6, 1), "edge_of_flight_line": (7, 1)},
    **{"synthetic": (13, 1), "key_point": (14, 1), "withheld": (15, 1)},
}
EXTENDED_BITS = {
    **{"return_number": (0, 4), "number_of_returns": (4, 4), "classification": (16, 8)},
    **{"scan_direction_flag": (14, 1), "edge_of_flight_line": (15, 1), "scanner_channel": (12, 2)},
    **{"synthetic": (8, 1), "key_point": (9, 1), "withheld": (10, 1), "overlap": (11, 1)},
}
ANGLE_STEP_DEG = 0.006
HAS_SCALE, HAS_OFFSET = 8, 16  # bits of a descriptor's options


@dataclass(frozen=True)
class Extra:
    """One number among a point's extra bytes."""

    name: str
    type: str
    at: int
    scale: float
    offset: float


@dataclass(frozen=True)
class Fields:
    """The record to read points as, and the layers of a LAZ file that it needs."""

    record: np.dtype[np.void]
    layers: tuple[str, ...]
    normals: tuple[Extra, ...]
    extended: bool
    wanted: Wanted
    others: tuple[Extra, ...] = ()

    def chunk(self, records: Array, scales: Array, offsets: Array, share: float) -> Chunk:
        raw = np.require(records.view(np.uint8).reshape(len(records), -1), requirements=("C", "W"))
        points, marks = np.empty((3, len(records))), np.empty((2, len(records)), np.uint16)
        _unpack(raw, SOURCE_AT[self.extended], plain(scales), plain(offsets), points, marks)
        marks, parts = marks
        normals = [records[f"n{k}"] * own.scale + own.offset for k, own in enumerate(self.normals)]
        classes, flagged = _meanings(self.extended)
        flagged = flagged.take(marks if marks.min() < marks.max() else marks[:1])
        return Chunk(
            points.T,
            share,
            normals=np.array(normals, dtype=float).T if normals else None,
            colours=records["colour"].copy() if "RGB" in self.layers else None,
            parts=parts,
            flagged=np.broadcast_to(flagged, len(marks)) if flagged.any() else None,
            classes=classes.take(marks) if Wanted.CLASSES in self.wanted else None,
            intensities=records["intensity"].copy() if "INTENSITY" in self.layers else None,
            others=records_of(self._others(records)) if Wanted.OTHERS in self.wanted else None,
        )

    def _others(self, records: Array) -> dict[str, Array]:
        """The standard ones under the names and in the units of LAS 1.4, as laspy has them."""
        found = {}
        for k, own in enumerate(self.others):
            plain = own.scale == 1 and not own.offset
            found[own.name] = (
                records[f"o{k}"] if plain else records[f"o{k}"] * own.scale + own.offset
            )
        bits = records["returns"] | records["marks"].astype(np.uint32) << 8
        for name, (first, count) in (EXTENDED_BITS if self.extended else LEGACY_BITS).items():
            found[name] = (bits >> first & (1 << count) - 1).astype(np.uint8)
        if "RGB" in self.layers:
            found |= zip(("red", "green", "blue"), records["colour"].T, strict=True)
        return found


@compiled_with()
def _unpack(
    raw: Array, source_at: int, scales: Array, offsets: Array, points: Array, marks: Array
) -> None:
    """From (N, B) bytes, fill (3, N) `points`, and (2, N) `marks` and sources."""
    for at in range(len(raw)):
        for axis in range(3):
            low = raw[at, 4 * axis] | raw[at, 4 * axis + 1] << 8
            high = raw[at, 4 * axis + 2] << 16 | raw[at, 4 * axis + 3] << 24
            points[axis, at] = np.int32(low | high) * scales[axis] + offsets[axis]
        marks[0, at] = raw[at, MARKS_AT] | raw[at, MARKS_AT + 1] << 8
        marks[1, at] = raw[at, source_at] | raw[at, source_at + 1] << 8


def find_fields(point_format: int, point_bytes: int, described: bytes, wanted: Wanted) -> Fields:
    """`described` is the record that describes the extra bytes."""
    places = {name: ("<i4", 4 * axis) for axis, name in enumerate("xyz")}
    extended = point_format >= FIRST_EXTENDED
    places |= {"intensity": ("<u2", 12), "marks": ("<u2", MARKS_AT)}
    layers, normals = ["Z", "CLASSIFICATION", "FLAGS", "POINT_SOURCE_ID"], []
    if Wanted.INTENSITIES in wanted:
        layers.append("INTENSITY")
    if Wanted.COLOURS in wanted and point_format in COLOUR_AT:
        places["colour"] = ("(3,)<u2", COLOUR_AT[point_format])
        layers.append("RGB")
    if Wanted.NORMALS in wanted:
        extras = _extras(described, POINT_BYTES[point_format], point_bytes)
        normals = [extras[at] for at in find_extras([extra.name for extra in extras]).normals]
        places |= {f"n{k}": (f"<{own.type}", own.at) for k, own in enumerate(normals)}
        layers += ["ALL_EXTRA_BYTES"] if normals else []
    others = []
    if Wanted.OTHERS in wanted:
        extras = _extras(described, POINT_BYTES[point_format], point_bytes)
        others = [own for own in extras if own.name and own not in normals] + _standard(
            point_format
        )
        places |= {f"o{k}": (f"<{own.type}", own.at) for k, own in enumerate(others)}
        places["returns"] = ("u1", 14)
        layers += ["SCAN_ANGLE", "USER_DATA", "GPS_TIME", "NIR", "ALL_EXTRA_BYTES"]
    types, offsets = zip(*places.values(), strict=True)
    record = record_type(list(types), list(offsets), point_bytes, list(places))
    return Fields(record, tuple(set(layers)), tuple(normals), extended, wanted, tuple(others))


def _standard(point_format: int) -> list[Extra]:
    extended = point_format >= FIRST_EXTENDED
    angle = ("i2", 18, 1.0) if extended else ("i1", 16, 1 / ANGLE_STEP_DEG)
    places = {"user_data": ("u1", 17, 1.0), "point_source_id": ("u2", SOURCE_AT[extended], 1.0)}
    places["scan_angle"] = angle
    if point_format in TIMED:
        places["gps_time"] = ("f8", 20 + 2 * extended, 1.0)
    if point_format in (8, 10):
        places["nir"] = ("u2", 36, 1.0)
    return [Extra(name, *own, 0.0) for name, own in places.items()]


@cache
def _meanings(extended: bool) -> tuple[Array, Array]:
    """For each value of a point's bytes 15 and 16: its class, and whether it is marked as false."""
    marks = np.arange(1 << 16)
    classes, withheld = (marks >> 8, marks & 4) if extended else (marks & 31, marks & 128)
    return classes.astype(np.uint8), (withheld > 0) | np.isin(classes, NOISE_CLASSES)


def _extras(described: bytes, at: int, end: int) -> list[Extra]:
    """The numbers that are described and fit in a point. Of an array, each gets an axis's name."""
    extras = []
    whole = described[: len(described) - len(described) % DESCRIPTOR.size]
    for kind, options, raw_name, *numbers in DESCRIPTOR.iter_unpack(whole):
        if not kind:  # bytes of no type, as many as the options say
            at += options
            continue
        more, index = divmod(kind - 1, len(EXTRA_TYPES))
        name, size = raw_name.partition(b"\0")[0].decode("latin-1"), int(EXTRA_TYPES[index][1])
        if more > 2 or at + (more + 1) * size > end:
            break
        for k in range(more + 1):
            scale = numbers[k] if options & HAS_SCALE else 1.0
            offset = numbers[3 + k] if options & HAS_OFFSET else 0.0
            own = name + "xyz"[k] if more else name
            extras.append(Extra(own, EXTRA_TYPES[index], at, scale, offset))
            at += size
    return extras
