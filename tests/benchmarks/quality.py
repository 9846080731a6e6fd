"""How good the default designs are. Prints the tables of docs/quality.md.

python tests/benchmarks/quality.py [--peers FOLDER]

It exits with 1 if a target is missed.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from report import Report
from scipy.stats import gmean

import gtkit as gt
from gtkit import experiments

DESCENTS = [method for method in gt.METHODS if method.startswith("gd")]


def against_the_paper(report, table):
    means = experiments.summarise(table).query("metric == 'dnd_fp_rate'")
    wide = means.pivot(index=["priors", "n_tests"], columns="method")
    ours = wide["value"]
    rows = pd.DataFrame(
        {
            "FP rate": ours["anneal"],
            "÷ paper's best": wide["ratio_to_best", "anneal"],
            "÷ our best descent": ours["anneal"] / ours[DESCENTS].min(axis=1),
            "floor": ours["floor"],
            "÷ floor": ours["anneal"] / ours["floor"],
        }
    )
    report.table(rows.reset_index())
    paper, descent, floor = (rows[name] for name in rows if name.startswith("÷"))
    report.at_most("anneal ÷ the paper's best, geometric mean", gmean(paper), 0.33)
    report.at_most("anneal ÷ the paper's best, worst setting", paper.max(), 1)
    report.figure("our best descent ÷ the paper's best, geometric mean", gmean(paper / descent))
    report.figure("anneal ÷ our best descent, geometric mean", gmean(descent))
    report.at_most("anneal ÷ our best descent, worst setting", descent.max(), 1)
    report.figure("anneal ÷ floor, geometric mean", gmean(floor))
    report.figure("settings within 1.10 of the floor", (floor <= 1.1).sum())


def against_peers(report, folder, seeds):
    """Anneal under each peer's own limits. A peer takes people in an order blind to their risk."""
    rows = []
    for path in sorted(folder.iterdir()):
        peer = gt.read_design(path)
        (T, N), size, splits = peer.shape, int(peer.pool_sizes.max()), int(peer.splits.max())
        if N < 50:
            print(f"Left out {path.name}, which has only {N} people.")
            continue
        row = {"design": path.name, "T × N": f"{T} × {N}", "limits": f"{size}, {splits}"}
        for family in ("equal", "exponential"):
            for mean in (0.01, 0.02):
                errors = []
                for seed in range(seeds):
                    spread = gt.priors.exponential(N, mean, seed=seed, stratified=True)
                    p = np.full(N, mean) if family == "equal" else spread
                    ours = gt.design_pools(p, T, max_pool_size=size, max_splits=splits, seed=seed)
                    errors.append([gt.expected_errors(G, p) for G in (ours, peer)])
                row[f"{family} {mean}"] = np.divide(*np.mean(errors, axis=0))
        rows.append(row)
    rows = pd.DataFrame(rows)
    report.table(rows)
    equal, spread = (rows.filter(like=name).to_numpy() for name in ("equal", "exponential"))
    report.at_most("anneal ÷ peer on equal priors, worst", round(equal.max(), 10), 1)
    report.at_most("anneal ÷ peer on exponential priors, geometric mean", gmean(spread, None), 0.75)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--peers", type=Path, help="a folder of other tools' designs")
    parser.add_argument("--seeds", type=int, default=5, help="runs for each peer and prior")
    parser.add_argument("--stored", action="store_true", help="use the shipped table of the grid")
    args, report = parser.parse_args(), Report()
    if args.stored:
        table = experiments.stored_results()
    else:
        table = experiments.run(experiments.grid(methods=[*DESCENTS, "anneal", "floor"]))
    against_the_paper(report, table)
    if args.peers:
        against_peers(report, args.peers, args.seeds)
    return report.missed


if __name__ == "__main__":
    sys.exit(main())
