"""abip itself."""

import hashlib
import pkgutil
from collections.abc import Iterator, Mapping
from dataclasses import replace
from importlib import import_module
from pathlib import Path
from typing import Any

import abip
from abip.bench.solvers import Outcome
from abip.result import CONCLUSIONS, Answer, Status

_ROOT = Path(abip.__file__).parent
_ENGINE = ("linalg", "pipeline", "presolve", "solver", "transforms", "verdict")

# abip imports some parts only when a large model needs them, which a small warm-up would leave to be timed.
import_module("pymetis")
for _package in (name for name in _ENGINE if (_ROOT / name).is_dir()):
    for _module in pkgutil.walk_packages([str(_ROOT / _package)], f"abip.{_package}."):
        import_module(_module.name)


class Solve:
    def __init__(self, problem: abip.Problem, options: Mapping[str, Any]) -> None:
        self._problem, self._settings = problem, abip.Settings(**options)

    @staticmethod
    def version() -> str:
        """Ends in a digest of the solver's code, so that a batch does not resume across an edit."""
        files = [*_ROOT.glob("*"), *(file for name in _ENGINE for file in (_ROOT / name).rglob("*"))]
        digest = hashlib.sha256()
        for file in sorted(file for file in files if file.suffix in (".py", ".so", ".pyd")):
            digest.update(file.read_bytes())
        return f"abip {abip.__version__}+{digest.hexdigest()[:8]}"

    def run(self) -> None:
        self._result = abip.solve(self._problem, self._settings)

    def outcome(self) -> Outcome:
        result = self._result
        method = "/".join(filter(None, (result.method, result.strategy)))
        return Outcome(result.status, str(result.status), result.iterations, result.factorizations, method)

    def evidence(self) -> Iterator[Answer]:
        result = self._result
        yield result if result.status in CONCLUSIONS else replace(result, status=Status.OPTIMAL)
