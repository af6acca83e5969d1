"""Which trials a batch still needs. Rows made on other terms are neither mixed in nor dropped unasked."""

import hashlib
import json
import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from pathlib import Path

from abip.bench.contenders import Contender, Terms
from abip.bench.models import Model
from abip.bench.record import Run
from abip.bench.trial import Trial
from abip.errors import FileError, SettingsError

DEFAULT_ROOT = Path("abip-bench")


def default_folder(
    files: Mapping[Path, str], contenders: Sequence[Contender], terms: Terms, versions: Mapping[str, set[str]]
) -> Path:
    """Named after all that defines the batch: the same command resumes, and any other starts afresh."""
    solvers = [(each.label, each.options_text, sorted(versions[each.label])) for each in contenders]
    digest = hashlib.sha256(ascii((sorted(files.items()), sorted(solvers), terms)).encode()).hexdigest()
    name = re.sub(r"[^\w-]", "", next(iter(files)).parent.name)[:40]
    return DEFAULT_ROOT / f"{name or 'models'}-{digest[:6]}"


def to_rerun(earlier: Sequence[Run], names: Collection[str], trials: Sequence[Trial]) -> list[Run]:
    """The rows of the named solvers and models."""
    known = {name for trial in trials for name in (trial.model.label, trial.contender.label)}
    for name in set(names) - known:
        raise SettingsError(f"--rerun {name}: this batch has no such solver or model")
    return [run for run in earlier if run.solver in names or run.model in names]


def missing(
    trials: Sequence[Trial], kept: Sequence[Run], versions: Mapping[str, set[str]], file: Path
) -> list[Trial]:
    """The trials that have no row. Refuses if the rows were not made as this batch would make them."""
    models = {trial.model.label: trial.model for trial in trials}
    contenders = {trial.contender.label: trial.contender for trial in trials}
    for run in kept:
        found = _conflicts(run, trials[0].terms, models.get(run.model), contenders.get(run.solver), versions)
        for conflict, name in found:
            rerun = f", or replace those rows with --rerun {name}" if name in models | contenders else ""
            raise FileError(file, f"{conflict}. Choose another --out{rerun}")
    done = {(run.model, run.solver) for run in kept}
    return [trial for trial in trials if (trial.model.label, trial.contender.label) not in done]


def _conflicts(
    run: Run, terms: Terms, model: Model | None, contender: Contender | None, versions: Mapping[str, set[str]]
) -> Iterator[tuple[str, str | None]]:
    """Each difference, and the solver or model whose rows it concerns, unless it concerns all."""
    for key in ("tol", "time_limit", "memory_limit", "threads"):
        before, now = getattr(run, key), getattr(terms, key)
        if before != now and not (key == "threads" and ":threads" in run.solver):
            yield f"its rows were made with {key} {before or 'none'}, not {now or 'none'}", None
    if model is not None and model.sha256 != run.sha256:
        yield f"the file of {run.model} has changed since its rows were made", run.model
    if contender is None:
        return
    if run.version and run.version not in versions[run.solver]:
        now = " or ".join(sorted(versions[run.solver]))
        yield f"the rows of {run.solver} were made by {run.version}, not {now}", run.solver
    if run.options != contender.options_text:
        yield f"the rows of {run.solver} were made with {_difference(run.options, contender)}", run.solver


def _difference(stored: str, contender: Contender) -> str:
    try:
        before, now = dict(json.loads(stored)), contender.options
    except (ValueError, TypeError):
        return "unknown options"
    changed = sorted(key for key in {*before, *now} if before.get(key) != now.get(key))
    return "; ".join(f"{key} {before.get(key)}, not {now.get(key)}" for key in changed) or "other options"
