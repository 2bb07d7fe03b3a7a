import json

import laspy
import numpy as np
import pytest
from deviation.scenes import SOUTH, UP, house, scan, write_las
from export.checks import checked_result
from stack.processes import kupol as run

import kupol


def test_the_command_grades_a_folder_of_models_with_the_users_threshold(tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models/house.gml").write_text(house())
    (tmp_path / "models/LICENSE").write_text("Not a model.")
    points = write_las(tmp_path / "scan.laz", scan(south=SOUTH.sample() + 0.03 * UP))
    out = tmp_path / "out"
    done = run("compare", tmp_path / "models", points, "--out", out, "--threshold", "offset_m=0.02")
    assert done.returncode == 0, done.stderr
    assert "4 fit, 1 deviate" in done.stdout and "south" in done.stdout
    result = json.loads((out / "result.json").read_text())
    assert result["thresholds"]["offset_m"] == 0.02
    assert [row["faults"] for row in result["surfaces"] if row["faults"]] == [["offset_m"]]


def test_the_call_finds_change_since_an_earlier_scan(tmp_path):
    before = write_las(tmp_path / "before.laz", scan())
    after = write_las(tmp_path / "after.laz", scan(1, south=SOUTH.sample(seed=1) - 0.08 * UP))
    result = kupol.compare(before, after, tmp_path / "out")
    assert result == checked_result(tmp_path / "out")
    assert result["regions"][0]["distance_m"] == pytest.approx(-0.08, abs=0.005)
    refused = run("export", tmp_path / "out", "--format", "obj")
    assert refused.returncode == 2 and refused.stderr.endswith("compare, which holds no model\n")
    points = laspy.read(tmp_path / "out/points.laz")
    assert np.mean(points.significant[points.region == 1]) > 0.9


def test_a_damaged_model_is_the_users_to_fix(tmp_path):
    (tmp_path / "model.gml").write_text(house()[:-40])
    with pytest.raises(kupol.InputError, match=r"model\.gml: damaged XML"):
        kupol.compare(tmp_path / "model.gml", write_las(tmp_path / "scan.las", scan()))
