"""Time and memory of reading, thinning and cleaning a large scan, beside decoding it alone.

    python benchmarks/ingest.py --millions 10 30 100
    python benchmarks/ingest.py --scan survey.laz

Each measurement runs in a fresh process, so imports count. Made scans are kept in --cache.
"""

from __future__ import annotations

import argparse
import json
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from kupol.arrays import Array

ORIGIN = np.array([450_000.0, 6_250_000.0, 150.0])
STATION_SIDE = 1000  # rays along each side of a station's grid
YARD_M = 45.0
BOXES = [((-14, -7, 0), (10, 7, 11)), ((-22, -4, 0), (-14, 4, 26)), ((-3, -3, 11), (3, 3, 19))]
DOME, DOME_RADIUS_M = np.array([0.0, 0.0, 21.5]), 3.8
DECODE = "import laspy,sys\nfor c in laspy.open(sys.argv[1]).chunk_iterator(2_000_000): c.X"


def station(rng: np.random.Generator) -> Array:
    """What a scanner sees of a plain church and its yard, in scan-line order."""
    angle, height = rng.uniform(0, 2 * np.pi), rng.choice([1.8, 1.8, 35.0])
    eye = np.array([40 * np.cos(angle), 36 * np.sin(angle), height])
    sweep = np.linspace(-0.55, 0.55, STATION_SIDE)
    yaw, pitch = np.meshgrid(angle + np.pi + sweep, np.arctan2(8 - height, 38) + 0.7 * sweep)
    rays = np.stack([np.cos(yaw) * np.cos(pitch), np.sin(yaw) * np.cos(pitch), np.sin(pitch)], -1)
    rays = rays.reshape(-1, 3)
    with np.errstate(divide="ignore", invalid="ignore"):
        along = rays @ (DOME - eye)
        hits = [
            -height / rays[:, 2],
            along - np.sqrt(along**2 + DOME_RADIUS_M**2 - np.sum((DOME - eye) ** 2)),
        ]
        for corners in BOXES:
            low, high = ((corner - eye) / rays for corner in corners)
            enter, leave = np.minimum(low, high).max(1), np.maximum(low, high).min(1)
            hits.append(np.where(enter < leave, enter, np.inf))
        ranges = np.min([np.where(hit > 0, hit, np.inf) for hit in hits], axis=0)
        points = eye + rays * (ranges + rng.normal(0, 0.005, len(rays)))[:, None]
    return np.asarray(points[(np.abs(points) < YARD_M).all(1)])


def make_scan(path: Path, count: int) -> None:
    import laspy

    header = laspy.LasHeader(point_format=6, version="1.4")
    header.scales, header.offsets = np.full(3, 0.001), ORIGIN
    rng, draft = np.random.default_rng(0), path.with_suffix(".part.laz")
    with laspy.open(draft, "w", header=header) as writer:
        while count:
            points = station(rng)[:count] + ORIGIN
            record = laspy.ScaleAwarePointRecord.zeros(len(points), header=header)
            record.x, record.y, record.z = points.T
            writer.write_points(record)
            count -= len(points)
    draft.replace(path)


def ingest(path: Path) -> None:
    from kupol.model.options import ReadOptions
    from kupol.scans.survey import read_survey
    from kupol_ingest.building import isolate_building

    survey = read_survey([path], ReadOptions())
    start = time.perf_counter()
    cloud = isolate_building(survey)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    figures = {
        "points": survey.sources[0].points,
        "voxels": len(survey.points),
        "kept": len(cloud.points),
        "cleaning": time.perf_counter() - start,
        "gb": peak / 1e9 * (1 if sys.platform == "darwin" else 1024),
    }
    print(json.dumps(figures))


def timed(*arguments: str | Path) -> tuple[float, float, str]:
    """Wall seconds, processor seconds and output of a Python process."""
    before = os.times()
    run = subprocess.run(
        [sys.executable, *arguments], check=True, stdout=subprocess.PIPE, text=True
    )
    after = os.times()
    return after.elapsed - before.elapsed, sum(after[2:4]) - sum(before[2:4]), run.stdout


def report(path: Path) -> None:
    decode, decode_cpu, _ = timed("-c", DECODE, path)
    ours, ours_cpu, output = timed(__file__, "--child", path)
    figures = json.loads(output)
    print(
        f"{figures['points'] / 1e6:.0f} M points, {figures['voxels']:,} voxels, "
        f"{figures['kept']:,} kept: decoding {decode:.1f} s; ingest {ours:.1f} s "
        f"({figures['cleaning']:.1f} s of it cleaning) = {ours / decode:.2f}x, "
        f"{ours_cpu / decode_cpu:.2f}x in processor time; {figures['gb']:.2f} GB; "
        f"load {os.getloadavg()[0]:.1f}",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure ingest beside decoding alone.")
    parser.add_argument("--millions", type=int, nargs="+", default=[10, 30, 100])
    parser.add_argument("--scan", type=Path, help="measure this LAS or LAZ file instead")
    parser.add_argument(
        "--cache", type=Path, default=Path(tempfile.gettempdir()) / "kupol-benchmarks"
    )
    parser.add_argument("--child", type=Path, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.child:
        ingest(arguments.child)
    elif arguments.scan:
        report(arguments.scan)
    else:
        arguments.cache.mkdir(parents=True, exist_ok=True)
        for millions in arguments.millions:
            path = arguments.cache / f"ingest-{millions}.laz"
            if not path.exists():
                make_scan(path, millions * 1_000_000)
            report(path)


if __name__ == "__main__":
    main()
