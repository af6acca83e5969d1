"""The memory cap of a method that stores its Krylov basis."""

from abip.errors import MemoryLimitError
from abip.linalg.memory import ALWAYS_FITS, GB, available_memory

DEFAULT_BYTES = 0.5 * GB  # without a `memory_limit`: a larger basis costs more to sweep than it saves
FEWEST_STEPS = 10  # with fewer, such a method makes no headway


def basis_size(step_bytes: int, wanted: int, memory_limit: float | None, owner: str) -> int:
    """How many of the `wanted` steps fit. One more vector is needed than there are steps."""
    if memory_limit is not None:
        allowed = memory_limit * GB
    elif step_bytes * (wanted + 1) < ALWAYS_FITS:
        return wanted
    else:
        allowed = min(max(DEFAULT_BYTES, step_bytes * (FEWEST_STEPS + 1)), available_memory())
    steps, fewest = int(min(wanted, allowed / step_bytes - 1)), min(wanted, FEWEST_STEPS)
    if steps < fewest:
        raise MemoryLimitError(
            f"{owner} needs {(fewest + 1) * step_bytes / GB:.3g} GB for its basis, "
            f"more than the {allowed / GB:.3g} GB that it may use"
        )
    return steps
