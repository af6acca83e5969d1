"""One solve that is still to be made."""

from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

from abip.bench.contenders import Contender, Terms
from abip.bench.models import Model
from abip.bench.record import Run

_SUCCESSES = ("claimed", "solved_papers", "solved")


@dataclass(frozen=True)
class Trial:
    model: Model
    contender: Contender
    terms: Terms

    def row(self, measured: dict[str, Any]) -> Run:
        failure: dict[str, Any] = dict.fromkeys(_SUCCESSES, False)
        cells: dict[str, Any] = failure | {"seconds": None} | measured | {"status": str(measured["status"])}
        if (cells["seconds"] or 0.0) > self.terms.time_limit and any(cells[name] for name in _SUCCESSES):
            cells |= failure | {"note": "the answer came after the time limit"}
        return Run(
            **cells,
            model=self.model.label,
            solver=self.contender.label,
            tol=self.terms.tol,
            time_limit=self.terms.time_limit,
            memory_limit=self.terms.memory_limit,
            threads=self.contender.threads,
            options=self.contender.options_text,
            path=str(self.model.path),
            sha256=self.model.sha256,
            finished=datetime.now(UTC).strftime("%Y-%m-%dT%H:%M:%SZ"),
        )
