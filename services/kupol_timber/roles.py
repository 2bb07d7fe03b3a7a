"""Finds the ridge's direction, groups the timbers into trusses, and names their roles."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kupol.arrays import Array, turn
from kupol.model.beams import PLUMB_COS, Beam
from kupol.model.frames import Joint

LEVEL_SIN = float(np.sin(np.radians(10)))
SQUARE_SIN = float(np.sin(np.radians(12)))  # a truss's members keep this near to its plane
TRUSS_GAP_M = 0.3  # between the planes of two trusses, at least
BASE_M = 0.7  # above the rafters' feet, up to which a level timber is a tie beam or a wall plate
ROLES = ("rafter", "tie_beam", "collar", "post", "brace", "purlin", "wall_plate", "other")


def is_level(beam: Beam) -> bool:
    return bool(abs(beam.axes[0, 2]) < LEVEL_SIN)


def is_sloping(beam: Beam) -> bool:
    return bool(LEVEL_SIN <= abs(beam.axes[0, 2]) <= PLUMB_COS)


def ridge_direction(beams: list[Beam]) -> float:
    """Degrees anticlockwise from +x: square to the plan direction of most sloping timber."""
    chosen = [beam for beam in beams if is_sloping(beam)] or beams
    doubled = np.array([complex(*beam.axes[0, :2]) ** 2 * beam.length**2 for beam in chosen])
    agree = np.abs(np.angle(doubled[:, None] * doubled.conj())) < np.radians(10)
    best = agree[np.argmax(agree @ np.abs(doubled))]
    return float((np.degrees(np.angle(doubled[best].sum())) / 2 + 90) % 180)


def name_beams(beams: list[Beam], joints: list[Joint], axis_deg: float) -> list[Beam]:
    """The same beams with roles and trusses."""
    own = [beam.placed(-axis_deg) for beam in beams]
    rafters = _rafters(own)
    feet = [own[index].start[2] for index in rafters] or [beam.start[2] for beam in own]
    base = float(np.quantile(feet, 0.25))
    roles = [_role(beam, index in rafters, base) for index, beam in enumerate(own)]
    trusses = _trusses(own, joints)
    return [
        replace(beam, role=role, truss=truss)
        for beam, role, truss in zip(beams, roles, trusses, strict=True)
    ]


def in_order(beams: list[Beam], axis_deg: float) -> list[Beam]:
    """Numbered along the ridge, a truss at a time, so that a schedule reads as the roof stands."""

    def place(beam: Beam) -> tuple[float, ...]:
        x, y, z = turn(beam.middle, -axis_deg)
        return int(beam.truss[1:] or 10**6), ROLES.index(beam.role), round(z), round(y), x

    return [replace(beam, id=f"b{n}") for n, beam in enumerate(sorted(beams, key=place), 1)]


def _role(beam: Beam, rafter: bool, base: float) -> str:
    if rafter:
        return "rafter"
    if not is_level(beam):
        return "brace" if is_sloping(beam) else "post"
    low, along = beam.middle[2] < base + BASE_M, abs(beam.axes[0, 0])
    if along < SQUARE_SIN:
        return "tie_beam" if low else "collar"
    if along > PLUMB_COS:
        return "wall_plate" if beam.middle[2] < base else "purlin"
    return "other"


def _rafters(own: list[Beam]) -> set[int]:
    """The sloping timbers that have no other sloping timber well above them."""
    sloping = [index for index, beam in enumerate(own) if is_sloping(beam)]
    if not sloping:
        return set()
    samples = [own[i].at(np.arange(0, own[i].length, 0.2)) for i in sloping]
    everything, found = np.vstack(samples), set()
    for index, mine in zip(sloping, samples, strict=True):
        beam = own[index]
        near = everything[(np.abs(everything - beam.middle)[:, :2] < 1.2).all(1)]
        above: Array = (near - beam.middle) @ beam.axes[2]
        if len(mine) > 5 and not (above > 0.45).sum() > 2:
            found.add(index)
    return found


def _trusses(own: list[Beam], joints: list[Joint]) -> list[str]:
    """Timbers in one plane across the ridge are a truss if at least two of them are joined."""
    across = [i for i, beam in enumerate(own) if abs(beam.axes[0, 0]) < SQUARE_SIN]
    across.sort(key=lambda index: own[index].middle[0])
    places = np.array([own[index].middle[0] for index in across])
    planes = np.cumsum(np.diff(places, prepend=places[:1]) > TRUSS_GAP_M).tolist()
    plane = dict(zip(across, planes, strict=True))
    pairs = (joint.beams for joint in joints)
    joined = sorted({plane[a] for a, b in pairs if a in plane and plane[a] == plane.get(b)})
    names = {one: f"t{number}" for number, one in enumerate(joined, 1)}
    return [names.get(plane.get(index, -1), "") for index in range(len(own))]
