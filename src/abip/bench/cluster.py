"""Runs trials on the workers of a Dask scheduler.

Each trial is pinned to a Dask worker with a free lane. Left to itself, Dask would start as many solves as
a worker has threads, and spoil their times.
"""

import logging
import time
import uuid
import warnings
from collections import Counter, deque
from collections.abc import Generator, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from abip.bench import remote
from abip.bench.contenders import Contender
from abip.bench.pool import Warn, crowding
from abip.bench.record import Mishap, Run
from abip.bench.trial import Trial
from abip.errors import AbipError

CONNECT_SECONDS = 10
PATIENCE_SECONDS = 600  # without any worker; a job queue may take minutes to start one
ROLL_CALL_SECONDS = 1.0
ATTEMPTS = 3  # a trial that loses this many Dask workers is taken to be the cause


class ClusterError(AbipError):
    """The cluster cannot be used."""


@dataclass(frozen=True)
class _Task:
    """A trial on a Dask worker, or else the survey of that worker."""

    address: str
    trial: Trial | None = None
    jobs: int = 1


class ClusterPool:
    def __init__(self, scheduler: str, contenders: Sequence[Contender], jobs: int, warn: Warn) -> None:
        try:
            import distributed
        except ImportError:
            raise ClusterError("--scheduler needs Dask; run `pip install 'abip[cluster]'`") from None
        for name in ("distributed", "distributed.client"):
            logging.getLogger(name).setLevel(logging.CRITICAL)  # we report what matters, in a line
        self._dask: Any = distributed
        self._scheduler, self._contenders, self._jobs, self._warn = scheduler, contenders, jobs, warn
        self._batch = uuid.uuid4().hex
        self._lanes: dict[str, int] = {}
        self._sites: dict[str, remote.Site] = {}
        self._tasks: dict[Any, _Task] = {}
        self._waiting: deque[Trial] = deque()
        self._losses: Counter[tuple[str, str]] = Counter()
        self._crowded: set[str] = set()
        try:
            self._client = self._dask.Client(scheduler, timeout=CONNECT_SECONDS)
        except (OSError, ValueError, RuntimeError) as error:
            raise ClusterError(f"cannot reach a Dask scheduler at {scheduler}: {error}") from None

    def versions(self) -> dict[str, set[str]]:
        with self._connected():
            while not self._sites or self._tasks:
                list(self._step())
        sites = self._sites.values()
        return {each.label: {site.versions[each.label] for site in sites} for each in self._contenders}

    def run(self, trials: Sequence[Trial]) -> Generator[Run, None, None]:
        self._waiting.extend(trials)
        with self._connected():
            while self._waiting or any(task.trial for task in self._tasks.values()):
                yield from self._step()

    def close(self) -> None:
        with suppress(Exception):  # the cluster may be gone
            if self._client.status == "running":
                self._client.cancel(list(self._tasks))
                self._client.run(remote.dismiss, self._batch, on_error="ignore")
        with suppress(Exception):
            self._client.close(timeout=CONNECT_SECONDS)

    def _step(self) -> Iterator[Run]:
        self._roll_call()
        yield from self._dispatch()
        if self._tasks:
            with suppress(TimeoutError, CancelledError):
                self._dask.wait(list(self._tasks), timeout=ROLL_CALL_SECONDS, return_when="FIRST_COMPLETED")
        for future, task in list(self._tasks.items()):
            result = self._result(future, task)
            if result is None:
                continue
            del self._tasks[future]
            future.cancel()
            if isinstance(result, remote.Site):
                self._admit(task.address, result)
            elif isinstance(result, Run):
                yield replace(result, jobs=task.jobs)
            elif task.trial is not None:
                yield from self._retry(task.trial, result)

    def _result(self, future: Any, task: _Task) -> Run | remote.Site | str | None:
        """The task's result, or the reason why there will be none, or `None` while it may still come."""
        lost = f"lost the Dask worker {task.address}"
        if task.address not in self._lanes:
            return lost
        if not future.done():
            return None
        try:
            result: Run | remote.Site = future.result(timeout=CONNECT_SECONDS)
        except TimeoutError:
            return None
        except (self._dask.KilledWorker, CancelledError):
            return lost
        except Exception as error:
            cause = f"on the Dask worker {task.address}: {error}"
            if task.trial is None:
                raise ClusterError(f"{cause}. The cluster needs the same abip and peers as here") from None
            return cause
        return result

    def _retry(self, trial: Trial, cause: str) -> Iterator[Run]:
        key = trial.model.label, trial.contender.label
        self._losses[key] += 1
        if self._losses[key] < ATTEMPTS:
            self._warn(f"{cause}; {key[1]} on {key[0]} will run again")
            self._waiting.appendleft(trial)
        else:
            yield trial.row(
                {"status": Mishap.CRASHED, "note": f"{ATTEMPTS} attempts failed; the last: {cause}"}
            )

    def _roll_call(self) -> None:
        since = time.monotonic()
        if not (threads := self._workers()):
            self._warn(f"waiting up to {PATIENCE_SECONDS} s for a Dask worker at {self._scheduler}")
        while not threads:
            if time.monotonic() - since > PATIENCE_SECONDS:
                raise ClusterError(
                    f"no Dask worker came to {self._scheduler}; run the command again to resume"
                )
            time.sleep(ROLL_CALL_SECONDS)
            threads = self._workers()
        self._lanes = {address: min(self._jobs, count) for address, count in threads.items()}
        self._sites = {address: site for address, site in self._sites.items() if address in threads}

    def _workers(self) -> dict[str, int]:
        if self._client.status != "running":
            raise ConnectionError("the connection closed")
        return dict(self._client.nthreads())

    def _admit(self, address: str, site: remote.Site) -> None:
        self._sites[address] = site
        threads = max(contender.threads for contender in self._contenders)
        if site.host not in self._crowded and (crowded := crowding(self._jobs_on(site), threads, site.cores)):
            self._crowded.add(site.host)
            self._warn(f"{site.host} is {crowded}")

    def _jobs_on(self, site: remote.Site) -> int:
        return sum(self._lanes[address] for address, other in self._sites.items() if other.host == site.host)

    def _dispatch(self) -> Iterator[Run]:
        busy = Counter(task.address for task in self._tasks.values())
        for address, lanes in self._lanes.items():
            if address not in self._sites and not busy[address]:
                self._submit(_Task(address), remote.survey, self._contenders)
            while address in self._sites and self._waiting and busy[address] < lanes:
                trial = self._waiting.popleft()
                try:
                    content = trial.model.path.read_bytes()
                except OSError as error:
                    note = f"{trial.model.path.name}: {error.strerror}"
                    yield trial.row({"status": Mishap.UNREADABLE, "note": note})
                    continue
                task = _Task(address, trial, self._jobs_on(self._sites[address]))
                self._submit(task, remote.solve, trial, content)
                busy[address] += 1

    def _submit(self, task: _Task, function: Any, *arguments: object) -> None:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            call = partial(function, self._batch, *arguments)  # or Dask would take the arguments apart
            key = f"abip-{uuid.uuid4().hex}"
            self._tasks[self._client.submit(call, key=key, workers=[task.address])] = task

    @contextmanager
    def _connected(self) -> Iterator[None]:
        try:
            yield
        except (OSError, RuntimeError, CancelledError) as error:
            raise ClusterError(
                f"lost the Dask scheduler at {self._scheduler} ({error}); run the command again to resume"
            ) from None
