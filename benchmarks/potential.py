"""Sets the residuals of `--method potential` after 1000 iterations beside Table 1 of Liu, Gao and Ye (2022).

    python benchmarks/potential.py [--time-limit S] NETLIB_FOLDER

The residuals are those of the model as read, in the units of the report's section 2.1, where `b` and `c` are
divided by one plus their 1-norms. The last column is the largest of abip's own three relative measures.
"""

import argparse
import csv
from pathlib import Path

import numpy as np

import abip

ITERATIONS = 1000
TOLERANCE = 1e-12  # below every entry of the table
FACTOR = 10


def scaled_residuals(problem: abip.Problem, result: abip.Result) -> list[float]:
    sides = np.abs([problem.row_lower, problem.row_upper])
    b, c = np.where(sides < np.inf, sides, 0).max(axis=0), np.abs(problem.c)
    return [
        result.primal_residual * (1 + np.linalg.norm(b)) / (1 + b.sum()),
        result.dual_residual * (1 + np.linalg.norm(c)) / (1 + c.sum()),
        abs(result.objective - result.dual_objective) / (1 + b.sum()) / (1 + c.sum()),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("folder", type=Path)
    parser.add_argument("--time-limit", type=float, help="seconds; a run may then end before its iterations")
    options = parser.parse_args()
    with open(Path(__file__).with_name("potential_table1.csv"), newline="") as file:
        table = {name: [float(cell) for cell in cells] for name, *cells in list(csv.reader(file))[1:]}
    limits = {"tol": TOLERANCE, "iteration_limit": ITERATIONS, "time_limit": options.time_limit}
    print("| model | iterations | primal | dual | gap | the report's three | within ten | relative error |")
    print("|---|--:|--:|--:|--:|---|---|--:|")
    close = close_unscaled = 0
    for name, published in table.items():
        problem = abip.read(options.folder / f"{name}.mps.gz")
        result = abip.solve(problem, method="potential", threads=1, **limits)
        scaled, own = (
            scaled_residuals(problem, result),
            [result.primal_residual, result.dual_residual, result.gap],
        )
        within, within_unscaled = (
            all(np.array(ours) <= FACTOR * np.array(published)) for ours in (scaled, own)
        )
        close, close_unscaled = close + within, close_unscaled + within_unscaled
        theirs = ", ".join(f"{value:.0e}" for value in published)
        cells = [name, result.iterations, *(f"{value:.0e}" for value in scaled), theirs]
        print(
            "|", " | ".join(map(str, [*cells, "yes" if within else "no", f"{max(own):.0e}"])), "|", flush=True
        )
    print(
        f"\nWithin a factor of {FACTOR}: {close} of {len(table)}; by abip's own measures, {close_unscaled}."
    )


if __name__ == "__main__":
    main()
