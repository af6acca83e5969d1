"""Names that a file can carry and tell apart."""

from collections import Counter
from collections.abc import Callable, Sequence


def distinct(names: Sequence[str], substitute: Callable[[int], str]) -> list[str]:
    """Keeps each name's first use. An empty or repeated one becomes `substitute(index)`, made unique."""
    taken = set(names)
    result = list(names)
    if len(taken) == len(names) and "" not in taken:
        return result
    seen = {""}
    attempts: Counter[str] = Counter()
    for index, name in enumerate(names):
        if name in seen:
            result[index] = stem = substitute(index)
            while result[index] in taken:
                attempts[stem] += 1
                result[index] = f"{stem}_{attempts[stem] + 1}"
            taken.add(result[index])
        seen.add(name)
    return result
