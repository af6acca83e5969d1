"""The public model sets that abip can fetch, and where they are kept."""

import csv
import os
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from abip.errors import SettingsError

CREDITS = {
    "netlib": "Netlib lp/data, kept by D. M. Gay; exact objectives by T. Koch",
    "infeas": "Netlib lp/infeas, a set of infeasible LPs",
    "kennington": "Carolan, Hill, Kennington, Niemi and Wichmann, 1990",
    "miplib2017": "Gleixner et al., MIPLIB 2017: part of the benchmark set, solved as LP relaxations",
    "large": "H. Mittelmann and Cs. Meszaros",
}
EXAMPLES = Path(__file__).parent / "examples"


@dataclass(frozen=True)
class Entry:
    """One line of a manifest. `size` and `sha256` describe the model's text, whatever its compression.

    `source` says who found the status and the objective.
    """

    collection: str
    name: str
    address: str
    size: int
    sha256: str
    status: str
    objective: float | None
    source: str

    @property
    def place(self) -> str:
        """The file's path below a cache folder or a mirror."""
        return f"{self.collection}/{self.name}.mps.gz"


@cache
def manifest(collection: str) -> tuple[Entry, ...]:
    if collection not in CREDITS:
        raise SettingsError(f"unknown set {collection!r}; the sets are {', '.join(CREDITS)}")
    text = (Path(__file__).parent / "manifests" / f"{collection}.csv").read_text(encoding="utf-8")
    _, *lines = csv.reader(text.splitlines())
    return tuple(
        Entry(collection, name, address, int(size), sha256, status, float(value) if value else None, source)
        for name, address, size, sha256, status, value, source in lines
    )


def select(wanted: str) -> tuple[Entry, ...]:
    """The entries of `SET`, or the one of `SET/MODEL`."""
    collection, _, name = wanted.partition("/")
    entries = tuple(entry for entry in manifest(collection) if name in ("", entry.name))
    if not entries:
        raise SettingsError(f"{collection} has no model {name!r}; see `abip data list {collection}`")
    return entries


@cache
def by_checksum() -> dict[str, Entry]:
    """Names mislead: two sets have a greenbea, and anyone's file may be called afiro."""
    return {entry.sha256: entry for collection in CREDITS for entry in manifest(collection)}


def cache_folder() -> Path:
    if chosen := os.environ.get("ABIP_DATA"):
        return Path(chosen).expanduser()
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "abip"
