"""Whether a factor will fit, decided before it is allocated."""

import math
import os
from contextlib import suppress
from pathlib import Path

from abip.errors import MemoryLimitError

GB = 1e9
ALWAYS_FITS = 32e6  # bytes: not worth asking the system about
CGROUP_LIMITS = ("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes")


def require_memory(size: float, limit: float | None) -> None:
    """`size` is in bytes and `limit` in GB. Without a limit, what the machine has free counts."""
    if limit is not None:
        allowed, source = limit * GB, "memory_limit allows"
    else:
        allowed, source = math.inf if size < ALWAYS_FITS else available_memory(), "this process has left"
    if size > allowed:
        raise MemoryLimitError(
            f"the factorisation needs {size / GB:.3g} GB, more than the {allowed / GB:.3g} GB that {source}"
        )


def available_memory() -> float:
    """Bytes, under the machine's, the container's and the process's limits, as far as they can be read."""
    limits = [math.inf]
    with suppress(AttributeError, ValueError, OSError):
        limits.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    with suppress(KeyError, OSError):
        limits.append(_sizes("/proc/meminfo")["MemAvailable"])
    with suppress(ImportError, KeyError, OSError):
        import resource

        used = _sizes("/proc/self/status")
        if (cap := resource.getrlimit(resource.RLIMIT_AS)[0]) != resource.RLIM_INFINITY:
            limits.append(cap - used["VmSize"])
        for path in CGROUP_LIMITS:
            with suppress(ValueError, OSError):
                limits.append(int(Path(path).read_text()) - used["VmRSS"])
    return max(0.0, min(limits))


def _sizes(path: str) -> dict[str, int]:
    lines = (line.split() for line in Path(path).read_text(errors="replace").splitlines())
    return {words[0].rstrip(":"): 1024 * int(words[1]) for words in lines if words[2:] == ["kB"]}
