"""`result.json`: a whole reconstruction, stored so that it can be exported without its scan."""

from __future__ import annotations

import json
from collections.abc import Sequence
from dataclasses import asdict, replace
from functools import cache
from importlib.resources import files
from pathlib import Path

import numpy as np

from kupol.arrays import Array
from kupol.errors import InputError
from kupol.export.records import (
    Record,
    box_from,
    box_record,
    part_from,
    part_record,
    readable_json,
    rounded,
)
from kupol.export.stl import read_stl
from kupol.export.wording import kupol_version, printable
from kupol.model.cells import Step
from kupol.model.church import Church, Reconstruction
from kupol.model.cloud import Source
from kupol.model.hashes import TemplateMatch
from kupol.model.options import Options, ReadOptions

SCHEMA_VERSION = 1
RESULT = "result.json"
SCHEMA = "result.schema.json"
LOST = "lost.stl"

_NUMBERS = ("altar_azimuth_deg", "altar_probability", "explained_share", "missing_volume_m3")


def schema_bytes() -> bytes:
    return files("kupol.export").joinpath(SCHEMA).read_bytes()


def rival_file(rank: int) -> str:
    """The model of a rival; the first has rank 1."""
    return f"rival_{rank}.stl"


def header_record(job: str, origin: Array, crs: str | None, warnings: Sequence[str]) -> Record:
    """The fields that every job's result begins with."""
    return {
        "$schema": SCHEMA,
        "schema_version": SCHEMA_VERSION,
        "kupol_version": kupol_version(),
        "job": job,
        "origin": origin.astype(float).tolist(),
        "crs": crs,
        "warnings": list(warnings),
        "files": [],
    }


def result_record(result: Reconstruction) -> Record:
    """Everything but the lost fabric, which has a file of its own."""
    recorded = cache(part_record)
    parts = {part.id: recorded(part) for part in result.church.parts}
    match, options = result.match, result.options
    return {
        **header_record("reconstruct", result.origin, result.crs, result.warnings),
        **_church_record(result.church),
        "constructions": _shares(result.constructions),
        **{name: rounded(getattr(result, name), 6) for name in _NUMBERS},
        "scans": [asdict(source) | {"points": int(source.points)} for source in result.sources],
        "options": {
            **asdict(options.read),
            "pick": [float(number) for number in options.pick],
            "region": options.region or None,
            "epoch": options.epoch or None,
            "settings": dict(options.settings),
            "formats": list(options.formats),
            "catalogue": options.catalogue or None,
        },
        "parts": list(parts.values()),
        "rivals": [
            _church_record(rival)
            | {
                "model": rival_file(rank),
                "part_ids": [part.id for part in rival.parts],
                "differing_parts": [
                    own for own in map(recorded, rival.parts) if own != parts.get(own["id"])
                ],
            }
            for rank, rival in enumerate(result.rivals, 1)
        ],
        "steps": [{key: list(ids) for key, ids in asdict(step).items()} for step in result.steps],
        "match": {
            "template": match.template,
            "constructions": _shares(match.constructions),
            "altar_deg": rounded(match.altar_deg),
            "turns": rounded(match.turns),
            "scores": _shares(match.scores),
            "boxes": {name: box_record(box) for name, box in match.boxes.items()},
            "scan_hash": rounded(match.scan_hash, 2),
            "template_hash": rounded(match.template_hash, 2),
        },
    }


def result_bytes(record: Record, others: Sequence[str]) -> bytes:
    """The file's text. `others` names the files that were written with it."""
    return (readable_json(record | {"files": list(others)}) + "\n").encode(errors="replace")


def result_from(record: Record) -> Reconstruction:
    """The reconstruction in a record, with no lost fabric."""
    parts = {one["id"]: part_from(one) for one in record["parts"]}
    match, options = record["match"], record["options"]

    def church(own: Record, ids: Sequence[str]) -> Church:
        known = parts | {one["id"]: part_from(one) for one in own.get("differing_parts", ())}
        chosen = tuple(known[name] for name in ids)
        return Church(own["construction"], chosen, own["probability"], own["summary"])

    return Reconstruction(
        church=church(record, list(parts)),
        rivals=tuple(church(rival, rival["part_ids"]) for rival in record["rivals"]),
        **{name: record[name] for name in ("constructions", "crs", *_NUMBERS)},
        origin=np.array(record["origin"], dtype=float),
        lost_vertices=np.zeros((0, 3)),
        lost_faces=np.zeros((0, 3), int),
        steps=tuple(
            Step(tuple(step["pending"]), tuple(step["recognized"]), tuple(step["dropped"]))
            for step in record["steps"]
        ),
        match=TemplateMatch(
            **{name: match[name] for name in ("template", "constructions", "altar_deg", "scores")},
            turns=np.array(match["turns"]),
            scan_hash=np.array(match["scan_hash"]),
            template_hash=np.array(match["template_hash"]),
            boxes={name: box_from(box) for name, box in match["boxes"].items()},
        ),
        sources=tuple(Source(one["name"], one["format"], one["points"]) for one in record["scans"]),
        options=Options(
            read=ReadOptions(**{name: options[name] for name in ("crs", "unit", "up", "columns")}),
            pick=tuple(options["pick"]),
            settings=options["settings"],
            formats=tuple(options["formats"]),
            **{name: options[name] or "" for name in ("region", "epoch", "catalogue")},
        ),
        warnings=tuple(record["warnings"]),
    )


def load_result(folder: Path | str) -> Reconstruction:
    """The result in a job's folder, or in a `result.json` named outright."""
    path = Path(folder) if Path(folder).is_file() else Path(folder) / RESULT
    record = _checked(path)
    try:
        result = result_from(record)
    except KeyError as error:
        raise InputError(f"{path}: not a Kupol result: it lacks {error}") from error
    lost = path.with_name(LOST)
    if LOST not in record["files"] or not lost.exists():
        return result
    try:
        vertices, faces = read_stl(lost.read_bytes())
    except (OSError, ValueError) as error:
        raise InputError(f"{lost}: cannot read it as a binary STL file") from error
    return replace(result, lost_vertices=vertices, lost_faces=faces)


def _checked(path: Path) -> Record:
    from jsonschema import Draft202012Validator

    def refuse(word: str) -> None:
        raise ValueError(f"{word} is not a number")

    try:
        record: Record = json.loads(path.read_bytes(), parse_constant=refuse)
    except FileNotFoundError as error:
        raise InputError(f"{path}: no such file; give the folder that a job wrote") from error
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from error
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path}: not valid JSON: {error}") from error
    stated = record.get("schema_version") if isinstance(record, dict) else None
    if isinstance(stated, int) and stated > SCHEMA_VERSION:
        raise InputError(f"{path}: its schema version is {stated}; upgrade Kupol to read it")
    if stated and (job := record.get("job", "reconstruct")) != "reconstruct":
        raise InputError(f"{path}: it is the result of {job!r:.40}, and not of 'reconstruct'")
    for wrong in Draft202012Validator(json.loads(schema_bytes())).iter_errors(record):
        cause = printable(wrong.message)
        cause = cause if len(cause) < 120 else f"{cause[:40]}…{cause[-70:]}"
        raise InputError(f"{path}: not a Kupol result: at {wrong.json_path}, {cause}")
    return record


def _church_record(church: Church) -> Record:
    return {
        "construction": church.construction,
        "probability": rounded(church.probability),
        "summary": church.summary,
    }


def _shares(shares: dict[str, float]) -> dict[str, float]:
    return {name: rounded(share) for name, share in shares.items()}
