"""Scores the completion of simulated ruins, and lists each fault by seed and part.

With --results and --labels it scores stored results instead: how well their probabilities of the
construction and of dome axes hold. The labels are JSON, in each scan's own coordinates:

    {"CASE": {"construction": ["cube", "cross"], "dome_axes": [[x, y]], "ignored_axes": []}}

and a case's result is RESULTS/CASE/result.json or RESULTS/CASE/out/result.json.
"""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import numpy as np
from grading import GONE, Case, calibration_error, share
from simulated import add_arguments, run_case

from kupol.export.stored import load_result
from kupol.model.church import Reconstruction
from kupol.model.vocabulary import KINDS, STATUSES
from kupol.simulate.recipe import DAMAGE_KINDS, Recipe

STATISTICS = {"catalogue": "random", "other": "unusual"}
SAME_AXIS_M, RIGHT_AXIS_M, IGNORED_AXIS_M = 0.7, 1.0, 1.5
"""How near in plan domes count as one, an axis counts as found, and one is left out."""


def report(groups: dict[tuple[str, float], list[Case]]) -> None:
    titles = ("priors alone", "recognized", "of those found", "construction")
    print(f"\n{'forms right':12}{'destroyed':>10}" + "".join(f"{title:>17}" for title in titles))
    for (statistics, damage), cases in groups.items():
        verdicts = [verdict for case in cases for verdict in case.verdicts]
        cells = (
            share(verdict.right_by_prior for verdict in verdicts),
            share(verdict.right for verdict in verdicts),
            share(verdict.right for verdict in verdicts if verdict.found),
            share(case.construction_right for case in cases),
        )
        print(f"{statistics:12}{damage:10.0%}" + "".join(f"{cell:>17}" for cell in cells))
    for statistics in dict.fromkeys(name for name, _ in groups):
        ruins = [cases for (name, damage), cases in groups.items() if name == statistics and damage]
        if ruins:
            print(f"\nRuins, {statistics} statistics")
            _report_ruins([case for cases in ruins for case in cases])


def _report_ruins(cases: list[Case]) -> None:
    verdicts = [verdict for case in cases for verdict in case.verdicts]
    for kind in KINDS:
        print(f"  {kind}: forms right {share(v.right for v in verdicts if v.kind == kind)}")
    found = [verdict for verdict in verdicts if verdict.found]
    for status in ("all", *STATUSES):
        claims = [
            (v.found.probability, v.right) for v in found if status in ("all", v.found.status)
        ]
        print(f"  Forms of {status} parts: {_calibration(claims)}")
    claims = [(verdict.found.presence, True) for verdict in found]
    claims += [(part.presence, False) for case in cases for part in case.extra]
    print(f"  Presence: {_calibration(claims)}")
    ranged = [one for case in cases for one in case.dimensions if one.measure.low is not None]
    held = share(one.measure.low <= one.true <= one.measure.high for one in ranged)
    print(f"  Ranges that hold the truth (nine in ten should): {held}")
    gone = sum(one.found.status == "observed" and one.standing < GONE for one in found)
    print(f"  Parts that are gone but called observed: {gone}")


def score_results(folder: Path, labels: dict[str, dict]) -> None:
    constructions, axes, absent = [], [], 0
    for name, label in labels.items():
        stored = [path for path in (folder / name, folder / name / "out") if _holds_result(path)]
        if not stored:
            absent += 1
            continue
        result = load_result(stored[0])
        chosen = result.church.construction
        constructions.append((result.constructions[chosen], chosen in label["construction"]))
        if not constructions[-1][1]:
            print(f"{name}: taken for {chosen}, p {constructions[-1][0]:.2f}")
        for part, presence, right in _dome_axes(result, label):
            axes.append((presence, right))
            if not right:
                print(f"{name}: no dome stood at {part}, p {presence:.2f}")
    print(f"\nCases scored: {len(constructions)}; labelled but without a result: {absent}")
    print(f"Construction: {_calibration(constructions)}\nDome axes: {_calibration(axes)}")


def _holds_result(folder: Path) -> bool:
    return (folder / "result.json").is_file()


def _dome_axes(result: Reconstruction, label: dict) -> list[tuple[str, float, bool]]:
    def near(axis: np.ndarray, others: list, metres: float) -> bool:
        return any(np.linalg.norm(axis - other) < metres for other in others)

    claims, taken = [], []
    for part in sorted(result.church.parts, key=lambda part: -part.presence):
        axis = (result.origin + part.box.center)[:2]
        ignored = near(axis, label.get("ignored_axes", []), IGNORED_AXIS_M)
        if part.kind == "dome" and not ignored and not near(axis, taken, SAME_AXIS_M):
            taken.append(axis)
            claims.append((part.id, part.presence, near(axis, label["dome_axes"], RIGHT_AXIS_M)))
    return claims


def _calibration(claims: list[tuple[float, bool]]) -> str:
    if not claims:
        return "none"
    stated, right = np.mean([p for p, _ in claims]), share(true for _, true in claims)
    return f"calibration error {calibration_error(claims):.3f}; stated {stated:.1%}, right {right}"


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    add_arguments(parser, count=25)
    parser.add_argument("--damage", nargs="+", type=float, default=(0, 0.25, 0.5, 0.75))
    parser.add_argument("--damage-kind", choices=DAMAGE_KINDS, default="any")
    parser.add_argument("--statistics", nargs="+", choices=STATISTICS, default=tuple(STATISTICS))
    parser.add_argument("--results", type=Path, help="a folder with a folder for each case")
    parser.add_argument("--labels", type=Path, help="the truth of those cases")
    args = parser.parse_args()
    if bool(args.results) != bool(args.labels):
        parser.error("--results and --labels go together")
    if args.results:
        score_results(args.results, json.loads(args.labels.read_text(encoding="utf-8")))
        return
    seeds = range(args.first_seed, args.first_seed + args.count)
    groups = {}
    for statistics in args.statistics:
        for damage in args.damage:
            church = STATISTICS[statistics]
            recipes = (Recipe(church, seed, damage, args.damage_kind, args.rays) for seed in seeds)
            groups[statistics, damage] = [run_case(recipe, args.context) for recipe in recipes]
    report(groups)


if __name__ == "__main__":
    main()
