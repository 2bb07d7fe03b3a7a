"""`kupol timber` from a simulated scan to its files, each read by another reader."""

import json
import shutil
import subprocess
import sys

import ezdxf
import ifcopenshell
import ifcopenshell.geom
import ifcopenshell.validate
import laspy
import numpy as np
import pytest
import trimesh
from export.checks import check_parts, rows_of
from export.test_report import browser, opened  # noqa: F401
from stack.processes import kupol as run

import kupol


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("roof")
    scan = folder / "<b>roof.laz"
    made = run("simulate", "--roof", "king_post", "--rays", 400_000, "--seed", 4, "--out", scan)
    assert made.returncode == 0, made.stderr
    done = run(
        "timber",
        scan,
        "--out",
        folder / "out",
        "--grade",
        "d30",
        "--joints",
        500,
        "--format",
        "laz",
    )
    assert done.returncode == 0, done.stderr
    assert "Assuming grade D30, joints 500, supports pinned" in done.stdout
    return folder / "out"


@pytest.fixture(scope="module")
def result(out):
    return json.loads((out / "result.json").read_text())


def middles(record):
    return np.mean([(one["start"], one["end"]) for one in record["beams"]], 1) + record["origin"]


def test_the_timbers_of_a_simulated_roof_are_found(out, result):
    assert check_parts(out) == result
    truth = json.loads(next(out.parent.glob("*.truth.json")).read_text())
    near = np.linalg.norm(middles(truth)[:, None] - middles(result), axis=2) < 0.3
    assert near.any(1).mean() >= 0.9
    assert near.any(0).mean() >= 0.9
    assert len(result["trusses"]) == 6


def test_the_frame_script_solves_alone_and_its_reactions_are_the_timbers_weight(out, result):
    solved = subprocess.run([sys.executable, out / "frame.py"], capture_output=True, text=True)
    reactions = result["solution"]["reaction_n"]
    assert f"Reactions: {reactions} N" in solved.stdout, solved.stderr
    volume = sum(beam["volume_m3"] for beam in result["beams"])
    assert reactions == pytest.approx(640 * 9.81 * volume, rel=0.02)


def test_the_schedule_the_centre_lines_and_the_solids_hold_every_timber(out, result):
    ids = [beam["id"] for beam in result["beams"]]
    assert [row["id"] for row in rows_of(out / "beams.csv") if row["faces_seen"]] == ids
    lines = ezdxf.readfile(out / "model.dxf").modelspace().query('LINE[layer ? "TIMBER-.*"]')
    drawn = np.array([line.dxf.start.lerp(line.dxf.end).xyz for line in lines])
    assert drawn == pytest.approx(middles(result), abs=0.001, rel=0)
    solids = trimesh.load(out / "model.glb").geometry
    volumes = [beam["volume_m3"] for beam in result["beams"]]
    assert [solids[name].volume for name in ids] == pytest.approx(volumes, rel=0.03)


def test_the_ifc_is_valid_and_has_the_members_and_the_frame(out, result):
    model, log = ifcopenshell.open(out / "model.ifc"), ifcopenshell.validate.json_logger()
    ifcopenshell.validate.validate(model, log)
    assert log.statements == []
    assert len(model.by_type("IfcStructuralCurveMember")) == len(result["frame"]["bars"])
    held = [node for node in model.by_type("IfcStructuralPointConnection") if node.AppliedCondition]
    assert len(held) == len(result["frame"]["supports"])
    settings = ifcopenshell.geom.settings()
    settings.set("use-world-coords", True)
    shapes = [ifcopenshell.geom.create_shape(settings, one) for one in model.by_type("IfcMember")]
    centres = [np.reshape(shape.geometry.verts, (-1, 3)).mean(0) for shape in shapes]
    assert np.array(centres) == pytest.approx(middles(result) - result["origin"], abs=0.01)


def test_a_side_that_ends_at_an_unseen_face_is_not_called_measured(result):
    found = {
        (set(faces) <= set(beam["faces_seen"]), part["sources"][side])
        for beam, part in zip(result["beams"], result["parts"], strict=False)
        for side, faces in (("width_m", ("left", "right")), ("height_m", ("top", "bottom")))
    }
    assert found == {(True, "measured"), (False, "inferred")}
    assert {part["probability"] for part in result["parts"]} == {None}


def test_each_timber_has_its_points_in_the_labelled_scan(out, result):
    scan = laspy.read(out / "labelled.laz")
    on_timbers = np.bincount(scan.part[np.abs(scan.distance) < 0.04])
    assert (on_timbers[1 : len(result["beams"]) + 1] > 50).all()


def test_a_stored_roof_exports_again_but_not_as_a_city_model(out, tmp_path):
    shutil.copy(out / "result.json", tmp_path)
    assert run("export", tmp_path, "--format", "ifc,dxf,obj").returncode == 0
    again, first = (
        (one / "model.ifc").read_text().partition("DATA;")[2] for one in (tmp_path, out)
    )
    assert again == first and "IFCMEMBER" in first
    assert "\no b1\n" in (tmp_path / "model.obj").read_text()
    refused = run("export", tmp_path, "--format", "cityjson")
    line = "kupol: --format: a roof frame has no cityjson; choose from ifc, obj, dxf, laz\n"
    assert (refused.returncode, refused.stderr) == (2, line)


def test_the_report_opens_offline_and_shows_a_chosen_timber(browser, out):  # noqa: F811
    with opened(browser, out, viewport={"width": 700, "height": 500}) as page:
        assert page.inner_text("h1") == "<b>roof"
        page.select_option("#parts", "b1")
        assert "A rafter of truss t1" in page.inner_text("#part")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"grade": "oak"}, "--grade 'OAK'"),
        ({"joints": "nan"}, "--joints 'nan'"),
        ({"supports": "none"}, "--supports 'none'"),
        ({"support_at": [(1, 2)]}, "--support-at"),
        ({"formats": "svg"}, "a roof frame has no svg"),
        ({}, "no such file"),
    ],
)
def test_bad_options_are_refused_before_a_scan_is_read(options, words):
    with pytest.raises(kupol.InputError, match=words):
        kupol.timber("absent.laz", **options)
