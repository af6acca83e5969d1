"""A worker process as its parent sees it: a pipe each way, and a log of whatever it prints."""

import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from enum import StrEnum
from queue import SimpleQueue
from typing import IO, Any

import psutil

from abip.bench.contenders import Contender
from abip.bench.machine import MB

EXIT_SECONDS = 2.0
LOG_TAIL = 300
THREAD_VARIABLES = (
    *("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS"),
    *("VECLIB_MAXIMUM_THREADS", "RAYON_NUM_THREADS"),
)


class Phase(StrEnum):
    IDLE = "idle"
    READING = "reading"
    SOLVING = "solving"
    CHECKING = "checking"
    FAILED = "failed"


Message = tuple[Phase, dict[str, Any]]


class Child:
    def __init__(self, contender: Contender) -> None:
        environment = os.environ | dict.fromkeys(THREAD_VARIABLES, str(contender.threads))
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, sys.path))
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        self.process = subprocess.Popen(
            [sys.executable, "-P", "-m", "abip.bench.service"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env=environment,
            start_new_session=True,  # Ctrl-C must not reach a solver, which would return a false failure
        )
        self.messages: SimpleQueue[Message] = SimpleQueue()
        threading.Thread(target=self._listen, args=(self.process.stdout,), daemon=True).start()
        self.send(contender)

    def send(self, request: object) -> None:
        assert self.process.stdin is not None
        with suppress(OSError, ValueError):  # `_listen` reports the death
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()

    def _listen(self, replies: IO[bytes]) -> None:
        with replies, suppress(EOFError, OSError, pickle.UnpicklingError):
            while True:
                self.messages.put(pickle.load(replies))
        self.messages.put((Phase.FAILED, {}))

    def resident_mb(self) -> float:
        try:
            return psutil.Process(self.process.pid).memory_info().rss / MB
        except psutil.Error:
            return 0.0

    def obituary(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(EXIT_SECONDS)
        code, words = self.process.returncode or 0, ""
        with suppress(ValueError):
            self._log.seek(max(0, self._log.seek(0, os.SEEK_END) - LOG_TAIL))
            words = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
        cause = f"signal {-code} ({signal.strsignal(-code)})" if code < 0 else f"exit code {code}"
        return f"the process ended with {cause}" + (f"; its last output: {words}" if words else "")

    def end(self) -> None:
        self.process.kill()
        self.process.wait()
        for file in filter(None, (self._log, self.process.stdin)):
            with suppress(OSError):
                file.close()
