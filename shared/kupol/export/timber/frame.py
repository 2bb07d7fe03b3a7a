"""The roof frame of a Kupol result as a PyNite model: `pip install PyNiteFEA; python frame.py`.

It reads the result.json beside it. To add loads, import `build`. Units are metres and newtons.
The model's X runs along the ridge, Y across it, and Z up.
"""

from __future__ import annotations

import json
import math
import sys
from pathlib import Path
from typing import Any

import numpy as np

GRAVITY = 9.81
CASE = "Self weight"


def build(result: dict[str, Any]) -> Any:
    """An `FEModel3D` with its own weight as the load case and the combination `CASE`."""
    from Pynite import FEModel3D

    frame, model = result["frame"], FEModel3D()
    stated, angle = result["assumptions"], math.radians(result["ridge_deg"])
    cos, sin = math.cos(angle), math.sin(angle)
    to_model = np.array([[cos, sin, 0], [-sin, cos, 0], [0, 0, 1]])
    for node in frame["nodes"]:
        model.add_node(node["id"], *(to_model @ node["at"]).tolist())
    for support in frame["supports"]:
        model.def_support(support["node"], *support["holds"])
    moduli = 1e6 * stated["elasticity_mpa"], 1e6 * stated["shear_mpa"]
    model.add_material("timber", *moduli, 0.3, GRAVITY * stated["density_kg_m3"])
    model.add_material("link", moduli[0], moduli[0] / 2.6, 0.3, 0.0)
    for name, section in frame["sections"].items():
        model.add_section(name, *(section[key] for key in ("area_m2", "iy_m4", "iz_m4", "j_m4")))
    for bar in frame["bars"]:
        material = "link" if bar["kind"] == "link" else "timber"
        model.add_member(bar["id"], *bar["nodes"], material, bar["section"])
        member = model.members[bar["id"]]
        # Turn the member until its local z is the direction of the section's height.
        _, y, z = member.T()[:3, :3] @ to_model @ bar["up"]
        member.rotation = math.degrees(math.atan2(-y, z))
    model.add_member_self_weight("FZ", -1, CASE)
    model.add_load_combo(CASE, {CASE: 1.0})
    return model


def solve(result: dict[str, Any]) -> dict[str, Any] | None:
    """The weight, the reactions and the nodes' movements; None if the frame is a mechanism."""
    model = build(result)
    try:
        model.analyze_linear(check_stability=False)
    except Exception as error:  # PyNite has no class of its own for a singular matrix.
        if "singular" in str(error) or "unstable" in str(error):
            return None
        raise
    nodes = model.nodes
    moves = np.array([(n.DX[CASE], n.DY[CASE], n.DZ[CASE]) for n in nodes.values()])
    if not np.isfinite(moves).all():
        return None
    sizes = np.linalg.norm(moves, axis=1)
    held = [nodes[support["node"]] for support in result["frame"]["supports"]]
    forces = np.array([(n.RxnFX[CASE], n.RxnFY[CASE], n.RxnFZ[CASE]) for n in held])
    weight = sum(one.material.rho * one.section.A * one.L() for one in model.members.values())
    return {
        "weight_n": round(float(weight), 1),
        "reaction_n": round(float(forces[:, 2].sum()), 1),
        "max_deflection_m": round(float(sizes.max()), 7),
        "max_deflection_node": list(nodes)[int(sizes.argmax())],
        "reactions_n": forces.round(1).tolist(),
        "displacements_m": moves.round(7).tolist(),
    }


if __name__ == "__main__":
    record = json.loads(Path(__file__).with_name("result.json").read_bytes())
    solved = solve(record) if record["frame"]["bars"] else None
    if solved is None:
        sys.exit("The frame does not stand on its supports.")
    print(f"Weight: {solved['weight_n']} N. Reactions: {solved['reaction_n']} N.")
    print(f"Largest deflection: {1000 * solved['max_deflection_m']:.2f} mm.")
