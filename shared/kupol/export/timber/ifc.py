"""IFC 4 for a roof: its timbers as members, and its frame as a structural analysis model."""

from __future__ import annotations

from typing import Any

from kupol.arrays import Array, turn
from kupol.export.building import Building
from kupol.export.ifc import Model
from kupol.export.records import Record
from kupol.export.timber.records import straight_beam
from kupol.model.beams import UP, Beam
from kupol.model.parts import Part

_TYPES = {
    "rafter": "RAFTER",
    "tie_beam": "CHORD",
    "collar": "COLLAR",
    "post": "POST",
    "brace": "BRACE",
    "purlin": "PURLIN",
    "wall_plate": "PLATE",
}


def roof_ifc(building: Building, record: Record) -> bytes:
    """Only timbers that were seen are in it, each as a straight extrusion along its chord."""
    model, parts = _RoofModel(building), {part.id: part for part in building.parts}
    model.file.header.file_description.description = ("ViewDefinition [DesignTransferView]",)
    grade = model.new("IfcMaterial", record["assumptions"]["grade"], "An assumed grade.", "wood")
    members, usages = {}, {}
    for beam in map(straight_beam, record["beams"]):
        profile = model.profile(beam)
        members[beam.id] = model.add_member(parts[beam.id], beam, profile)
        model.describe(parts[beam.id], [members[beam.id]])
        layer = model.new("IfcMaterialProfile", Material=grade, Profile=profile)
        profiles = model.new("IfcMaterialProfileSet", MaterialProfiles=[layer])
        usages[beam.id] = model.new("IfcMaterialProfileSetUsage", profiles, 10)
    for truss in record["trusses"]:
        model.group("IfcGroup", truss["id"], [members[name] for name in truss["beams"]], "truss")
    bars = model.add_analysis(record) if record["frame"]["bars"] else {}
    for name, member in members.items():
        own = bars.get(name, [])
        model.rooted(
            "IfcRelAssociatesMaterial",
            name,
            RelatedObjects=[member, *own],
            RelatingMaterial=usages[name],
        )
        if own:
            model.rooted("IfcRelAssignsToProduct", name, RelatedObjects=own, RelatingProduct=member)
    return model.to_bytes()


class _RoofModel(Model):
    def way(self, vector: Array | list[float]) -> Any:
        return self.new("IfcDirection", [float(number) for number in vector])

    def point(self, place: Array | list[float]) -> Any:
        return self.new("IfcCartesianPoint", [round(float(number), 4) for number in place])

    def profile(self, beam: Beam) -> Any:
        width, height = round(float(beam.width), 4), round(float(beam.height), 4)
        if beam.form == "round":
            return self.new("IfcCircleProfileDef", "AREA", beam.id, None, width / 2)
        return self.new("IfcRectangleProfileDef", "AREA", beam.id, None, width, height)

    def add_member(self, part: Part, beam: Beam, profile: Any) -> Any:
        solid = self.new("IfcExtrudedAreaSolid", profile, self.axes, self.way(UP), beam.length)
        place = self.new(
            "IfcAxis2Placement3D", self.point(beam.start), *map(self.way, beam.axes[:2])
        )
        return self.rooted(
            "IfcMember",
            beam.id,
            Name=part.name,
            ObjectPlacement=self.new("IfcLocalPlacement", self.placement, place),
            Representation=self.body_of(part, "SweptSolid", [solid]),
            Tag=beam.id,
            PredefinedType=_TYPES.get(part.kind, "MEMBER"),
        )

    def add_analysis(self, record: Record) -> dict[str, list[Any]]:
        """Returns each timber's bars."""
        frame, shared = record["frame"], self.new("IfcLocalPlacement", None, self.axes)

        def item(kind: str, name: str, form: str, topology: Any, **more: Any) -> Any:
            own = self.new("IfcTopologyRepresentation", self.context, "Reference", form, [topology])
            return self.rooted(
                kind,
                name,
                Name=name,
                ObjectPlacement=shared,
                Representation=self.shape(own),
                **more,
            )

        vertices = {
            n["id"]: self.new("IfcVertexPoint", self.point(n["at"])) for n in frame["nodes"]
        }
        nodes = {
            n: item("IfcStructuralPointConnection", n, "Vertex", v) for n, v in vertices.items()
        }
        ridge = self.way(UP), self.way(turn([1, 0, 0], record["ridge_deg"]))
        system = self.new("IfcAxis2Placement3D", self.axes.Location, *ridge)
        for support in frame["supports"]:
            holds = (self.new("IfcBoolean", held) for held in support["holds"])
            node = nodes[support["node"]]
            node.AppliedCondition = self.new("IfcBoundaryNodeCondition", "Assumed support", *holds)
            node.ConditionCoordinateSystem = system
        bars: dict[str, list[Any]] = {}
        for bar in frame["bars"]:
            member = item(
                "IfcStructuralCurveMember",
                bar["id"],
                "Edge",
                self.new("IfcEdge", *(vertices[name] for name in bar["nodes"])),
                ObjectType=bar["kind"],
                PredefinedType="RIGID_JOINED_MEMBER",
                Axis=self.way(bar["up"]),
            )
            bars.setdefault(bar["beam"] or "", []).append(member)
            for name in bar["nodes"]:
                first = bar["kind"] == "hinge" and name == bar["nodes"][0]
                self.rooted(
                    "IfcRelConnectsStructuralMember",
                    f"{bar['id']}/{name}",
                    RelatingStructuralMember=member,
                    RelatedStructuralConnection=nodes[name],
                    AppliedCondition=self._spring(record["assumptions"]["joints"])
                    if first
                    else None,
                )
        items = [*nodes.values(), *(one for own in bars.values() for one in own)]
        kind = {"PredefinedType": "LOADING_3D", "SharedPlacement": shared}
        analysis = self.group("IfcStructuralAnalysisModel", "Roof frame", items, "frame", **kind)
        self.add_facts("Kupol_Assumptions", "", record["assumptions"], [analysis])
        self.rooted(
            "IfcRelServicesBuildings",
            "",
            RelatingSystem=analysis,
            RelatedBuildings=self.file.by_type("IfcBuilding"),
        )
        return bars

    def _spring(self, joints: str) -> Any:
        held = [self.new("IfcBoolean", True) for _ in range(4)]
        bending = [
            self.new("IfcBoolean", False)
            if joints == "pinned"
            else self.new("IfcRotationalStiffnessMeasure", 1000 * float(joints))
            for _ in range(2)
        ]
        return self.new("IfcBoundaryNodeCondition", "Assumed joint", *held, *bending)
