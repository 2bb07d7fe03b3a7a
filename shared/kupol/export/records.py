"""Parts as plain JSON values, and back. `result.schema.json` describes the fields."""

from __future__ import annotations

import json
import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from kupol.model.loft import Loft
from kupol.model.parts import Alternative, Box, Measure, Part

Record = dict[str, Any]

_LOFT_DIGITS = 6
"""Unit outlines and scales are multiplied by metres, and must still hold 0.1 mm."""

_LINE = 100
_SHARES = ("probability", "presence", "scanned_share")
_AREAS = ("standing_m2", "missing_m2", "unscanned_m2")


def rounded(numbers: ArrayLike, digits: int = 4) -> Any:
    """A number, or an array of them, as short Python floats."""
    if isinstance(numbers, float | int):
        return round(float(numbers), digits) + 0.0
    return (np.asarray(numbers, dtype=float).round(digits) + 0.0).tolist()


def box_record(box: Box) -> Record:
    yaw = (box.yaw_deg + 180) % 360 - 180
    return {"center": rounded(box.center), "size": rounded(box.size), "yaw_deg": rounded(yaw)}


def box_from(record: Record) -> Box:
    return Box(np.array(record["center"]), np.array(record["size"]), record["yaw_deg"])


def part_record(part: Part) -> Record:
    """A dimension that is not a finite number is unknown, and is left out."""
    measures = {name: one for name, one in part.measures.items() if math.isfinite(one.value)}
    return {
        "id": part.id,
        "kind": part.kind,
        "form": part.form,
        "status": part.status,
        "broken": bool(part.broken),
        "parent": part.parent or None,
        **{name: rounded(getattr(part, name)) for name in _SHARES},
        "alternatives": [
            {"form": other.form, "probability": rounded(other.probability)}
            for other in part.alternatives
        ],
        "evidence": part.evidence,
        "parameters": {name: rounded(one.value) for name, one in measures.items()},
        "sources": {name: one.source for name, one in measures.items()},
        "sigmas": {name: rounded(one.sigma) for name, one in measures.items() if _known(one.sigma)},
        "ranges": {
            name: rounded([one.low or 0, one.high or 0])
            for name, one in measures.items()
            if _known(one.low) and _known(one.high)
        },
        "box": box_record(part.box),
        "points": int(part.points),
        "residual_m": rounded(part.residual_m or 0) if _known(part.residual_m) else None,
        **{name: rounded(getattr(part, name), 2) for name in _AREAS},
        "profile": rounded(part.profile[np.isfinite(part.profile).all(1)], 3),
        "lofts": [
            {
                name: rounded(getattr(loft, name), _LOFT_DIGITS)
                for name in ("center", "yaw_deg", "outline", "levels")
            }
            for loft in part.lofts
        ],
    }


def part_from(record: Record) -> Part:
    return Part(
        **{name: record[name] for name in ("id", "kind", "form", "status", "broken", "evidence")},
        **{name: record[name] for name in ("points", "residual_m", *_SHARES, *_AREAS)},
        parent=record["parent"] or "",
        alternatives=tuple(
            Alternative(other["form"], other["probability"]) for other in record["alternatives"]
        ),
        measures={
            name: Measure(
                value,
                record["sigmas"].get(name, 0.0),
                record["sources"][name],
                *record["ranges"].get(name, ()),
            )
            for name, value in record["parameters"].items()
        },
        profile=np.array(record["profile"], dtype=float).reshape(-1, 2),
        lofts=tuple(
            Loft(
                np.array(loft["center"], dtype=float),
                loft["yaw_deg"],
                np.array(loft["outline"], dtype=float),
                np.array(loft["levels"], dtype=float),
            )
            for loft in record["lofts"]
        ),
    )


def readable_json(value: Any, indent: str = "") -> str:
    """Indented JSON in which an array of numbers, or a short object, takes one line."""
    if isinstance(value, dict) and value:
        inner = indent + "  "
        if len(value) <= 4 and not any(isinstance(item, dict | list) for item in value.values()):
            line = _ENCODER.encode(value)
            if len(line) < _LINE - len(indent):
                return line
        rows = (f"{_ENCODER.encode(key)}: {readable_json(value[key], inner)}" for key in value)
        return "{\n" + ",\n".join(inner + row for row in rows) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict | str):
        inner = indent + "  "
        rows = (inner + readable_json(item, inner) for item in value)
        return "[\n" + ",\n".join(rows) + f"\n{indent}]"
    return _ENCODER.encode(value)


def _known(number: float | None) -> bool:
    return number is not None and math.isfinite(number)


_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False)
