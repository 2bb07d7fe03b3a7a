"""Scores the reconstruction of whole simulated churches, and lists each fault by seed and part.

Even seeds are drawn from the catalogue's statistics, odd ones with every form as likely.
"""

from __future__ import annotations

import argparse

import numpy as np
from grading import Case, share
from simulated import add_arguments, run_case

from kupol.model.vocabulary import KINDS
from kupol.simulate.recipe import HINDRANCES, Recipe


def report(cases: list[Case]) -> None:
    verdicts = [verdict for case in cases for verdict in case.verdicts]
    print(f"\n{'kind':12}{'found':>18}{'form right':>18}{'extra':>7}")
    for kind in (*KINDS, "all"):
        own = [verdict for verdict in verdicts if kind in (verdict.kind, "all")]
        extra = sum(kind in (part.kind, "all") for case in cases for part in case.extra)
        found, right = share(v.found is not None for v in own), share(v.right for v in own)
        print(f"{kind:12}{found:>18}{right:>18}{extra:7}")
    print(f"\nConstruction right: {share(case.construction_right for case in cases)}")
    dimensions = [one for case in cases for one in case.dimensions]
    for title, own in (("Main", [one for one in dimensions if one.main]), ("All", dimensions)):
        median = np.median([one.error for one in own]) if own else np.nan
        within = share(one.error <= 2 * one.measure.sigma for one in own)
        print(f"{title} dimensions: median error {100 * median:.1f} cm; within two sigmas {within}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_arguments(parser, count=100)
    parser.add_argument("--with", dest="hindrances", nargs="+", choices=HINDRANCES, default=())
    parser.add_argument("--no-drone", dest="drone", action="store_false")
    parser.add_argument("--noise", type=float, default=Recipe.noise)
    parser.add_argument("--slope", type=float, default=Recipe.slope)
    args = parser.parse_args()
    survey = {name: getattr(args, name) for name in ("rays", "noise", "slope", "drone")}
    recipes = (
        Recipe(("random", "unusual")[seed % 2], seed, hindrances=tuple(args.hindrances), **survey)
        for seed in range(args.first_seed, args.first_seed + args.count)
    )
    report([run_case(recipe, args.context) for recipe in recipes])


if __name__ == "__main__":
    main()
