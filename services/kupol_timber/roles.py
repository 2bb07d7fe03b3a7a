"""Finds the ridge's direction, groups the timbers into trusses, and names their roles."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from kupol.arrays import Array, turn
from kupol.model.beams import PLUMB_COS, Beam, unit
from kupol.model.frames import Joint

LEVEL_SIN = float(np.sin(np.radians(10)))
SQUARE_SIN = float(np.sin(np.radians(12)))  # a truss's members keep this near to its plane
TRUSS_GAP_M = 0.3  # between the planes of two trusses, at least
BASE_M = 0.7  # above the rafters' feet, up to which a level timber is a tie beam or a wall plate
EAVES_M = 1.5  # the most that a rafter hangs below its plate, or stands from its middle
WITH_RAFTERS_COS = 0.95  # in plan, between a rafter and its tie beam or collar
FLUSH_M = 0.12  # between the axes of rafters that carry one slope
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
    met: list[list[int]] = [[] for _ in own]
    for one, two in (joint.beams for joint in joints):
        met[one].append(two)
        met[two].append(one)
    roles = ["brace" if is_sloping(beam) else "post" for beam in own]
    for index, role in (dict.fromkeys(rafters, "rafter") | _level_roles(own, met, rafters)).items():
        roles[index] = role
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


def _level_roles(own: list[Beam], met: list[list[int]], rafters: set[int]) -> dict[int, str]:
    """A level timber is named by how it runs to its own rafters, so wings and spires are too."""
    level = [index for index, beam in enumerate(own) if is_level(beam)]
    slopes = [own[index] for index in sorted(rafters)]
    feet = float(np.quantile([beam.start[2] for beam in slopes or own], 0.25))
    # Rafters may pass the walls as eaves.
    borne = min((own[i].middle[2] for i in level if rafters & set(met[i])), default=feet)
    base = borne if feet < borne < feet + EAVES_M else feet
    roles = {}
    for index in level:
        beam, low = own[index], own[index].middle[2] < base + BASE_M
        touched = [own[other] for other in met[index] if other in rafters]
        nearest = sorted(slopes, key=lambda rafter: _apart(beam.middle, rafter))[:1]
        ways = [rafter.axes[0] for rafter in touched or nearest] or [np.array([0.0, 1, 0])]
        cosines = [abs(unit(way[:2]) @ beam.axes[0, :2]) for way in ways]
        if np.median(cosines) > WITH_RAFTERS_COS:
            roles[index] = "tie_beam" if low else "collar"
        elif low and (touched or all(_apart(beam.middle, one) < EAVES_M for one in nearest)):
            roles[index] = "wall_plate"
        else:
            roles[index] = "purlin" if touched or min(cosines) < SQUARE_SIN else "other"
    plates = [index for index, role in roles.items() if role == "wall_plate"]
    for index in plates:
        beam = own[index]
        lower = {i for i in plates if own[i].middle[2] < beam.middle[2] - beam.half[1]}
        if len(lower & set(met[index])) > 1:  # it spans from plate to plate, as under a hip
            roles[index] = "tie_beam"
        elif any(lower & set(met[tie]) for tie in met[index] if roles.get(tie) == "tie_beam"):
            roles[index] = "purlin"
    return roles


def _apart(place: Array, beam: Beam) -> float:
    along = np.clip((place - beam.start) @ beam.axes[0], 0, beam.length)
    return float(np.linalg.norm(beam.start + along * beam.axes[0] - place))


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
        # A leaning post lies right under its rafter.
        over = (above > beam.half[1]) & (np.abs((near - beam.middle) @ beam.axes[1]) < beam.half[0])
        if len(mine) > 5 and (over | (above > 0.45)).sum() <= 2:
            found.add(index)
    # In a valley, the other slope stands above a rafter's plane.
    found |= {i for i in sloping if any(_in_one_slope(own[i], own[other]) for other in found)}
    feet = [own[index].start for index in found]
    return found | {
        index
        for index in set(sloping) - found
        if sum(_apart(foot, own[index].cut(0.5, own[index].length)) < FLUSH_M for foot in feet) > 1
    }


def _in_one_slope(one: Beam, two: Beam) -> bool:
    parallel = one.axes[0] @ two.axes[0] > 0.995
    return bool(parallel and abs((one.middle - two.middle) @ two.axes[2]) < FLUSH_M)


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
