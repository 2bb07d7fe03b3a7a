"""Time and memory of `kupol compare` on a simulated scan, beside Open3D's bare distance query.

    python benchmarks/compare.py MODEL --millions 20
    python benchmarks/compare.py --m3c2 EARLIER LATER

The second form compares Kupol's M3C2 with py4dgeo's, which must be installed.
Each timed run is a fresh process, so imports count. Made scans are kept in --cache.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import numpy as np

from kupol.citymodels.files import model_files
from kupol.citymodels.model import read_model
from kupol.model.options import ReadOptions
from kupol.scans.survey import stream_points

KUPOL = [sys.executable, "-m", "kupol"]


def timed(name: str, *command: object) -> None:
    start = time.perf_counter()
    process = subprocess.Popen([str(word) for word in command])
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"{name} failed")
    print(
        f"{name}: {time.perf_counter() - start:.1f} s, {usage.ru_utime + usage.ru_stime:.1f} s of "
        f"CPU, {usage.ru_maxrss / 1e3:.0f} MB, load {os.getloadavg()[0]:.1f}",
        flush=True,
    )


def query_with_open3d(source: Path, scan: Path) -> None:
    """Unsigned distances, and nothing else. The files are read with Kupol's readers."""
    import open3d

    model, spent = read_model(model_files(source)), 0.0
    corners, scene = model.triangles.reshape(-1, 3), open3d.t.geometry.RaycastingScene()
    scene.add_triangles(corners.astype("f4"), np.arange(len(corners), dtype="u4").reshape(-1, 3))
    for points in stream_points([scan], ReadOptions()):
        local, start = np.ascontiguousarray(points - model.origin, "f4"), time.process_time()
        scene.compute_distance(local)
        spent += time.process_time() - start
    print(f"Open3D's query alone: {spent:.1f} s of CPU")


def agree_with_py4dgeo(scans: list[Path], radius: float = 0.5, reach: float = 1.0) -> None:
    import py4dgeo

    from kupol_deviation.m3c2 import cores_of, distances_at

    epochs = [np.concatenate(list(stream_points([scan], ReadOptions()))) for scan in scans]
    epochs = [np.ascontiguousarray(points - epochs[0][0]) for points in epochs]
    cores = cores_of(epochs[0])
    # A point exactly level with a core, as the core itself is, lies on the seam of py4dgeo's two
    # half cylinders, which count it twice or not at all.
    cores = replace(cores, points=cores.points + 0.00123 * cores.normals)
    ours = distances_at(cores, ([epochs[0]], [epochs[1]]), radius, reach)
    distances, spread = py4dgeo.M3C2(
        epochs=tuple(map(py4dgeo.Epoch, epochs)),
        corepoints=cores.points,
        corepoint_normals=cores.normals,
        cyl_radius=radius,
        max_distance=reach,
    ).run()
    both = np.isfinite(ours.distance) & np.isfinite(distances)
    print(f"{both.sum():,} of {len(both):,} core points have a distance in both")
    for name, gaps in (
        ("distance", ours.distance - distances),
        ("level of detection", ours.detection - spread["lodetection"]),
    ):
        gaps = np.abs(gaps[both])
        print(f"{name}: {np.mean(gaps < 1e-6):.4%} within a micrometre, at most {gaps.max():.2g} m")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("model", type=Path, nargs="?")
    parser.add_argument("--millions", type=float, default=20)
    parser.add_argument("--cache", type=Path, default=Path(tempfile.gettempdir()))
    parser.add_argument("--m3c2", type=Path, nargs=2, metavar="SCAN")
    parser.add_argument("--open3d", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.m3c2:
        return agree_with_py4dgeo(arguments.m3c2)
    if not (model := arguments.model):
        parser.error("name a model, or two scans with --m3c2")
    if arguments.open3d:
        return query_with_open3d(model, arguments.open3d)
    scan = arguments.cache / f"kupol-{model.stem}-{arguments.millions:g}M.laz"
    if not scan.exists():
        rays = ["--rays", int(arguments.millions * 1e6), "--noise", 0.01]
        timed("kupol simulate", *KUPOL, "simulate", "--model", model, *rays, "--out", scan)
    with tempfile.TemporaryDirectory() as out:
        timed("kupol compare", *KUPOL, "compare", model, scan, "--out", out)
        rows = json.loads(Path(out, "result.json").read_text())["surfaces"]
    offsets = np.abs([row["offset_m"] for row in rows if "offset_m" in row])
    print(f"Offsets, which are truly zero: 99% within {1000 * np.quantile(offsets, 0.99):.1f} mm")
    timed("Open3D", sys.executable, __file__, model, "--open3d", scan)


if __name__ == "__main__":
    main()
