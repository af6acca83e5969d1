"""A batch from start to end: find the models, start the solvers, resume, and store each row."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from abip.bench import models, plan
from abip.bench.contenders import Contender, Terms
from abip.bench.pool import LocalPool, Pool, Warn
from abip.bench.record import Run
from abip.bench.store import Store
from abip.bench.trial import Trial
from abip.data.lock import locked
from abip.text import counted

RUNS_FILE = "runs.csv"


@dataclass(frozen=True, kw_only=True)
class Request:
    paths: Sequence[str]
    contenders: Sequence[Contender]
    terms: Terms
    out: Path | None = None
    jobs: int = 1
    scheduler: str | None = None
    rerun: Sequence[str] = ()


class Batch:
    """`trials` is the whole batch, `todo` the part that has no row yet, and `replaced` the rows to rerun.

    Only `run` changes runs.csv.
    """

    def __init__(self, request: Request, warn: Warn, stack: ExitStack) -> None:
        files = models.find(request.paths)
        self._pool = stack.enter_context(closing(_pool(request, len(files), warn)))
        versions = self._pool.versions()
        self.folder = request.out or plan.default_folder(files, request.contenders, request.terms, versions)
        stack.enter_context(locked(self.folder))
        self.store = Store(self.folder / RUNS_FILE, warn)
        self._warn = warn
        earlier = self.store.runs
        # Solvers take turns on each model, so that a slow spell of the machine falls on all of them.
        self.trials = [
            Trial(model, contender, request.terms)
            for model in models.label(files, earlier)
            for contender in request.contenders
        ]
        self.replaced = plan.to_rerun(earlier, request.rerun, self.trials)
        replaced = set(self.replaced)
        kept = [run for run in earlier if run not in replaced]
        self.todo = plan.missing(self.trials, kept, versions, self.store.path)

    def run(self) -> Iterator[Run]:
        if self.replaced:
            copy = self.store.discard(self.replaced)
            self._warn(f"replacing {counted(len(self.replaced), 'row')}; the old file is kept as {copy}")
        for run in self._pool.run(self.todo):
            self.store.add(run)
            yield run


@contextmanager
def opened(request: Request, warn: Warn) -> Iterator[Batch]:
    with ExitStack() as stack:
        yield Batch(request, warn, stack)


def _pool(request: Request, model_count: int, warn: Warn) -> Pool:
    if request.scheduler is None:
        return LocalPool(request.contenders, min(request.jobs, model_count * len(request.contenders)), warn)
    from abip.bench.cluster import ClusterPool

    return ClusterPool(request.scheduler, request.contenders, request.jobs, warn)
