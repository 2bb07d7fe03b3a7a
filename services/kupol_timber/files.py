"""Writes all the files of a timber job."""

from __future__ import annotations

from importlib.resources import files
from pathlib import Path

from kupol.arrays import Array
from kupol.export import stored
from kupol.export.gltf import glb_bytes
from kupol.export.timber import frame as pynite
from kupol.export.timber import records
from kupol.export.timber.dxf import centre_lines_dxf
from kupol.export.timber.ifc import roof_ifc
from kupol.export.timber.parts import building_of
from kupol.export.timber.report import report_files
from kupol.model.frames import Roof
from kupol.saving import Content, publish

MOST_BARS = 8000  # PyNite's time grows with the square of the bars
LARGE_DEFLECTION_M = 0.05  # under its own weight, a sound frame moves a few millimetres


def write_roof(roof: Roof, points: Array, folder: Path) -> list[Path]:
    """Solve the frame as it is stored, and write every file; `result.json` comes last."""
    record = records.roof_record(roof)
    if len(roof.frame.bars) > MOST_BARS:
        record["warnings"].append("The frame is too large to solve here: run frame.py.")
    elif roof.frame.bars:
        record["solution"] = solution = pynite.solve(record)
        if solution is None:
            record["warnings"].append("The frame is a mechanism on these supports and joints.")
        elif solution["max_deflection_m"] > LARGE_DEFLECTION_M:
            record["warnings"].append(
                f"The frame moves {solution['max_deflection_m']:.2f} m under its own weight, at "
                f"{solution['max_deflection_node']}: it may lack a support or a member there."
            )
    building = building_of(roof)
    contents: dict[str, Content] = {
        **report_files(roof, building, record, points),
        "model.glb": glb_bytes(building),
        "model.ifc": roof_ifc(roof, building, record),
        "model.dxf": centre_lines_dxf(roof),
        "beams.csv": records.schedule_csv(record),
        "frame.py": Path(pynite.__file__).read_bytes(),
        stored.SCHEMA: files("kupol.export.timber").joinpath(stored.SCHEMA).read_bytes(),
    }
    contents[stored.RESULT] = stored.result_bytes(record, list(contents))
    return publish(contents, folder)
