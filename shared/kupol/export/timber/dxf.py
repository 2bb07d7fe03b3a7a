"""A roof's centre lines as a 3D DXF drawing, in metres and in the scan's coordinates."""

from __future__ import annotations

import ezdxf
import numpy as np

from kupol.export.drawing.dxf import dxf_bytes
from kupol.model.frames import Roof

_LABEL_M = 0.1


def centre_lines_dxf(roof: Roof) -> bytes:
    """Whole timbers lie on a layer for each role. The frame's layers start switched off."""
    document = ezdxf.new("R2013", units=ezdxf.units.M)
    space = document.modelspace()

    def on(layer: str) -> dict[str, str]:
        if layer not in document.layers:
            added = document.layers.add(layer, color=len(document.layers) % 6 + 1)
            if layer.startswith("FRAME"):
                added.off()
        return {"layer": layer}

    timbers = [(beam, f"TIMBER-{beam.role}") for beam in roof.beams]
    for beam, layer in timbers + [(one.beam, f"ABSENT-{one.verdict}") for one in roof.absences]:
        space.add_line(
            *(np.array([beam.start, beam.end]) + roof.origin).tolist(), on(layer.upper())
        )
        size = f"{1000 * beam.width:.0f}x{1000 * beam.height:.0f}"
        size = f"%%c{1000 * beam.width:.0f}" if beam.form == "round" else size
        label = space.add_text(f"{beam.id} {size}", height=_LABEL_M, dxfattribs=on("LABELS"))
        label.set_placement((beam.middle + roof.origin).tolist())
    nodes = (roof.frame.nodes + roof.origin).tolist()
    for bar in roof.frame.bars:
        layer = "FRAME-LINKS" if bar.kind == "link" else "FRAME-BARS"
        space.add_line(*(nodes[node] for node in bar.nodes), on(layer))
    for node in roof.frame.supports:
        space.add_point(nodes[node], on("FRAME-SUPPORTS"))
    middles = np.array([beam.middle for beam in roof.beams]) + roof.origin
    document.set_modelspace_vport(float(np.ptp(middles, axis=0).max()) + 10, middles.mean(0)[:2])
    return dxf_bytes(document)
