"""Which files make up a model, and which reader each needs. Cheap to import."""

from __future__ import annotations

import json
import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING
from urllib.parse import unquote

from kupol.errors import InputError

if TYPE_CHECKING:
    from kupol.citymodels.surfaces import ModelFile

KNOWN = "CityGML, CityJSON, CityJSONSeq, IFC, OBJ, glTF and a Kupol result"
MODEL_SUFFIXES = (".gml", ".xml", ".citygml", ".json", ".jsonl", ".ifc", ".obj", ".glb", ".gltf")
SCAN_SUFFIXES = (".las", ".laz", ".e57", ".ply", ".pcd", ".pts", ".ptx", ".xyz")
HEAD_BYTES = 1 << 16


def model_files(model: Path) -> list[Path]:
    """The files that a file or a folder stands for: models if it has any, or else scans."""
    if not model.is_dir():
        found = [model]
    elif (model / "result.json").is_file():
        found = [model / "result.json"]
    else:
        try:
            files = sorted(p for p in model.iterdir() if p.is_file() and p.name[0] != ".")
        except OSError as error:
            raise InputError(f"{model}: cannot read it: {error.strerror}") from None
        found = [path for path in files if path.suffix.lower() in MODEL_SUFFIXES]
        found = found or [path for path in files if path.suffix.lower() in SCAN_SUFFIXES]
        if not found:
            raise InputError(f"{model}: the folder holds no model; Kupol reads {KNOWN}")
    return list(dict.fromkeys([*found, *(one for path in found for one in _buffers(path))]))


def _buffers(path: Path) -> list[Path]:
    """What lies in or under a glTF's own folder. The reader reports whatever is amiss."""
    if path.suffix.lower() == ".gltf" and path.is_file():
        from kupol.citymodels.meshes import gltf_buffers, gltf_header

        with suppress(OSError, ValueError, TypeError, AttributeError):
            links = gltf_buffers(gltf_header(path.read_bytes()))
            files, home = [path.parent / unquote(link) for link in links], path.parent.resolve()
            return [one for one in files if one.resolve().is_relative_to(home) and one.is_file()]
    return []


def syntax_of(path: Path) -> str | None:
    """`xml`, `json`, `glb`, `ifc` or `obj`, by a file's content. None for a scan."""
    with path.open("rb") as file:
        head = file.read(HEAD_BYTES)
    if head.startswith((b"\xff\xfe", b"\xfe\xff")):
        head = head.decode("utf-16", errors="replace").encode()
    head = head.removeprefix(b"\xef\xbb\xbf").lstrip(b" \t\r\n\x1e")
    starts = {b"<": "xml", b"{": "json", b"glTF": "glb", b"ISO-10303-21": "ifc"}
    for start, syntax in starts.items():
        if head.startswith(start) and path.suffix.lower() != ".bin":
            return syntax
    return "obj" if b"\0" not in head and re.search(rb"(?m)^v\s+[-+.\d]", head) else None


def read_file(path: Path, beside: Mapping[str, Path] | None = None) -> ModelFile:
    """One model file. `beside` holds, by name, the files that it may refer to."""
    from kupol.scans.formats import naming
    from kupol.scans.scan import Unreadable

    with naming(path):
        try:
            return _read(path, beside or {})
        except json.JSONDecodeError as error:
            raise Unreadable(f"damaged JSON: {error}") from error
        except KeyError as error:
            raise Unreadable(f"the model is damaged: it lacks {error}") from error
        except (ValueError, TypeError, IndexError, AttributeError, AssertionError) as error:
            raise Unreadable(f"the model is damaged: {str(error)[:120]}") from error
        except (RecursionError, OverflowError) as error:
            raise Unreadable("the model is damaged: it is too deep or too large") from error


def _read(path: Path, beside: Mapping[str, Path]) -> ModelFile:
    from kupol.citymodels import citygml, cityjson, meshes
    from kupol.scans.scan import Unreadable

    syntax = syntax_of(path)
    plain = {"xml": citygml.read_citygml, "ifc": meshes.read_ifc, "obj": meshes.read_obj}
    if syntax in plain:
        return plain[syntax](path)
    if syntax == "glb":
        return meshes.read_gltf(path, beside)
    if syntax == "json":
        text, documents, at = path.read_text(encoding="utf-8-sig"), [], 0
        while start := re.compile(r"\S").search(text, at):
            document, at = json.JSONDecoder().raw_decode(text, start.start())
            documents.append(document)
        if documents[0].get("type") == "CityJSON":
            return cityjson.read_cityjson(documents)
        if "asset" in documents[0]:
            return meshes.read_gltf(path, beside)
        if "schema_version" in documents[0] and "parts" in documents[0]:
            return meshes.read_result(path)
    raise Unreadable(f"not a model; Kupol reads {KNOWN}")
