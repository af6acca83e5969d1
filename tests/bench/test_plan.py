from dataclasses import replace
from pathlib import Path

import pytest

from abip.bench import plan
from abip.bench.contenders import Terms, line_up
from abip.bench.models import Model
from abip.bench.trial import Trial
from abip.errors import FileError, SettingsError

VERSIONS = {"abip": {"1"}, "highs": {"1"}, "abip:threads=2": {"1"}}


def trials(sha256="s", assignments=(), compare="highs,abip:threads=2", **changes):
    terms = Terms(**changes)
    model = Model("m", Path("m.lp"), sha256)
    return [Trial(model, contender, terms) for contender in line_up(terms, assignments, [compare])]


ROWS = [trial.row({"status": "optimal", "version": "1"}) for trial in trials()]


def test_only_what_is_missing_is_run():
    assert plan.missing(trials(), ROWS, VERSIONS, Path()) == []
    assert plan.missing(trials(), ROWS[::2], VERSIONS, Path()) == trials()[1:2]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"tol": 1e-8}, "tol 1e-06, not 1e-08"),
        ({"time_limit": 5.0}, "time_limit 60.0, not 5.0"),
        ({"threads": 2}, "threads 1, not 2"),
        ({"memory_limit": 2.0}, "memory_limit none, not 2.0"),
        ({"sha256": "t"}, "the file of m has changed.*--rerun m"),
        ({"assignments": ["presolve=off"]}, "presolve True, not False.*--rerun abip"),
    ],
)
def test_other_terms_are_refused(changes, message):
    with pytest.raises(FileError, match=message):
        plan.missing(trials(**changes), ROWS, VERSIONS, Path())


def test_rows_outside_the_batch_must_share_its_terms():
    with pytest.raises(FileError, match="tol"):
        plan.missing(trials(compare=""), [replace(ROWS[1], model="other", tol=1e-3)], VERSIONS, Path())


def test_another_version_is_refused():
    with pytest.raises(FileError, match="highs were made by 1, not 2"):
        plan.missing(trials(), ROWS, VERSIONS | {"highs": {"2"}}, Path())


def test_rerun_names_solvers_or_models_of_the_batch():
    assert plan.to_rerun(ROWS, ["abip"], trials()) == ROWS[:1]
    assert plan.to_rerun(ROWS, ["m"], trials()) == ROWS
    with pytest.raises(SettingsError, match="no such solver"):
        plan.to_rerun(ROWS, ["highs"], trials(compare=""))


def test_only_the_same_batch_has_the_same_default_folder():
    def folder(sha256="s", version="1", **terms):
        contenders = line_up(Terms(**terms), [], [])
        return plan.default_folder(
            {Path("/x/netlib/m.lp"): sha256}, contenders, Terms(**terms), {"abip": {version}}
        )

    assert folder().name.startswith("netlib-")
    assert len({folder(), folder(), folder("t"), folder(version="2"), folder(memory_limit=1.0)}) == 4
