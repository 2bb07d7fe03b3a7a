"""Binary STL, in local coordinates with z up."""

from __future__ import annotations

import numpy as np

from kupol.arrays import Array
from kupol.model.solid import Skin

_HEADER = b"Kupol: metres, z up, about the origin in result.json".ljust(80)
_FACE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def stl_bytes(skin: Skin) -> bytes:
    rows = np.zeros(len(skin.faces), _FACE)
    rows["normal"], rows["corners"] = skin.face_normals, skin.triangles
    return _HEADER + len(rows).to_bytes(4, "little") + rows.tobytes()


def read_stl(data: bytes) -> tuple[Array, Array]:
    """The merged vertices and the faces of a binary STL. Raises ValueError if it is cut short."""
    rows = np.frombuffer(data, _FACE, count=int.from_bytes(data[80:84], "little"), offset=84)
    vertices, faces = np.unique(rows["corners"].reshape(-1, 3), axis=0, return_inverse=True)
    return vertices.astype(float), faces.reshape(-1, 3)
