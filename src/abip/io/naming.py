"""Names that a file can carry and tell apart."""

from collections import Counter
from collections.abc import Callable, Sequence

import numpy as np

from abip.io.quoting import listing, quote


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


def writable(kind: str, given: Sequence[str], mend: Callable[[str], str], warnings: list[str]) -> list[str]:
    """The names as a format can carry them, with a warning if any changed. Sound names are never touched."""
    names = list(map(str, given))
    mended = [mend(name if name.isprintable() else _printable(name)) for name in names]
    sound = [name if name == better else "" for name, better in zip(names, mended, strict=True)]
    result = distinct(sound, lambda index: mended[index] or f"{kind[0].upper()}{index}")
    if result != names:
        changed = np.array([name != new for name, new in zip(names, result, strict=True)])
        warnings.append(
            f"renamed {listing(kind, names, changed)}, which the format cannot carry; "
            f"the first is now {quote(result[int(changed.argmax())])}"
        )
    return result


def unused(stem: str, *taken: Sequence[str]) -> str:
    while any(stem in names for names in taken):
        stem += "_"
    return stem


def one_line(title: str, warnings: list[str]) -> str:
    """The model's name, fit for the line that holds it."""
    mended = _printable(title).strip()
    if mended != title:
        warnings.append(f"renamed the model {quote(title)} to {quote(mended)}")
    return mended


def _printable(name: str) -> str:
    return "".join(character if character.isprintable() else "_" for character in name)
