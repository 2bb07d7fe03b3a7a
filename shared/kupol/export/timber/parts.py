"""A roof's timbers as parts of a building, for the writers that all jobs share."""

from __future__ import annotations

from kupol.export.building import Building, name_after
from kupol.export.timber.records import FACES
from kupol.model.beams import Beam, skin_of_beams
from kupol.model.frames import Roof
from kupol.model.parts import Measure, Part


def building_of(roof: Roof) -> Building:
    """The timbers in their order, then those that may be hidden. Missing ones have no solid."""
    hidden = [one for one in roof.absences if one.verdict == "hidden"]
    parts = [_part(beam, "observed", _evidence(beam)) for beam in roof.beams]
    parts += [_part(one.beam, "inferred", one.evidence) for one in hidden]
    return Building(
        name_after(roof.sources, "Roof"),
        tuple(parts),
        roof.origin,
        roof.crs,
        roof.axis_deg,
        {"assumed_grade": roof.options.grade},
        mesh=skin_of_beams([*roof.beams, *(one.beam for one in hidden)]),
    )


def _evidence(beam: Beam) -> str:
    faces = ", ".join(name for name, seen in zip(FACES, beam.faces, strict=True) if seen)
    truss = f" of truss {beam.truss}" if beam.truss else ""
    role = "timber" if beam.role == "other" else beam.role.replace("_", " ")
    return f"A {role}{truss}, fitted to {beam.points:,} points. Faces seen: {faces}."


def _part(beam: Beam, status: str, evidence: str) -> Part:
    seen = status == "observed"
    sizes = {"length_m": beam.length, "width_m": beam.width, "height_m": beam.height}
    if seen:
        sizes |= {"sag_m": -beam.bow[1] + 0.0, "roll_deg": beam.roll_deg}
    source = "measured" if seen else "inferred"
    return Part(
        beam.id,
        beam.role,
        beam.form,
        (),
        {name: Measure(round(float(size), 4), source=source) for name, size in sizes.items()},
        parent=beam.truss,
        status=status,
        evidence=evidence,
        points=beam.points,
        residual_m=beam.residual_m if seen else None,
        scanned_share=beam.visible_share,
    )
