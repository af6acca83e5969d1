"""Pieces of a user's file inside a message: short, and with nothing invisible."""

from collections.abc import Sequence

import numpy as np

from abip.arrays import Mask

LONGEST = 60
LISTED = 3


def decode(text: bytes) -> str:
    try:
        return text.decode()
    except UnicodeDecodeError:
        return text.decode("latin-1")


def quote(text: str | bytes) -> str:
    if isinstance(text, bytes):
        text = decode(text)
    return repr(text if len(text) <= LONGEST else text[:LONGEST] + "...")


def listing(noun: str, names: Sequence[str] | Sequence[bytes], chosen: Mask | None = None) -> str:
    """Such as `columns 'a', 'b', 'c' and 7 more`."""
    places = np.arange(len(names)) if chosen is None else np.flatnonzero(chosen)
    shown = ", ".join(quote(names[int(place)]) for place in places[:LISTED])
    more = f" and {len(places) - LISTED:,} more" if len(places) > LISTED else ""
    return f"{noun}{'s' * (len(places) > 1)} {shown}{more}"
