"""Sparse linear algebra, behind the one protocol of `linear_solver`. Only this package starts threads."""

import os
from importlib import import_module

# By default GCC's OpenMP lets an idle thread spin for milliseconds, which makes a solve several times slower
# on a machine that has other work. The runtime reads this setting once, when the first kernel loads it.
_SPINS = "2000"

if not {"GOMP_SPINCOUNT", "OMP_WAIT_POLICY"} & os.environ.keys():
    os.environ["GOMP_SPINCOUNT"] = _SPINS
    try:
        import_module("abip.linalg.matrix")
    finally:
        del os.environ["GOMP_SPINCOUNT"]
