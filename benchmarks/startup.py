"""Start-up against importing SciPy, and reading against HiGHS: python benchmarks/startup.py TINY LARGE"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import highspy

import abip


def compare(title: str, ours: Callable[[], object], theirs: Callable[[], object], rounds: int) -> None:
    seconds: tuple[list[float], list[float]] = [], []
    for _ in range(rounds):
        for samples, job in zip(seconds, (ours, theirs), strict=True):
            start = time.perf_counter()
            job()
            samples.append(time.perf_counter() - start)
    own, peer = map(statistics.median, seconds)
    print(f"{title}: {own:.3f} s against {peer:.3f} s, ratio {own / peer:.2f} (medians of {rounds})")


def read_with_highs(path: str) -> None:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    assert highs.readModel(path) != highspy.HighsStatus.kError


def main(tiny: str, large: str) -> None:
    run = partial(subprocess.run, check=True, stdout=subprocess.DEVNULL)
    solve = [str(Path(sys.executable).with_name("abip")), "solve", tiny]
    imports = [sys.executable, "-c", "import scipy.sparse, scipy.linalg"]
    compare("start-up", partial(run, solve), partial(run, imports), 15)
    compare("reading", partial(abip.read, large), partial(read_with_highs, large), 3)


if __name__ == "__main__":
    main(*sys.argv[1:])
