"""Whether a solve answers the model in the file, or only its continuous relaxation."""

from abip.problem import Problem

# A `Problem` has no field for what a reader has already relaxed, so these endings of its warnings record it.
SEMICONTINUOUS_RELAXED = "relaxed to every value from 0 to the bounds"
SECTION_RELAXED = "this is the relaxation"


def relaxation_name(problem: Problem) -> str | None:
    """What logs and solution files call the relaxation, or `None` if nothing is relaxed."""
    has_integers = problem.integer is not None and problem.integer.any()
    endings = (SEMICONTINUOUS_RELAXED, SECTION_RELAXED)
    relaxed_by_reader = any(warning.endswith(endings) for warning in problem.warnings)
    if not (has_integers or relaxed_by_reader):
        return None
    return "relaxation" if problem._nonlinear_parts else "LP relaxation"


def relaxation_remark(problem: Problem) -> str:
    """The words that follow a status or a verdict. They are empty if nothing is relaxed."""
    name = relaxation_name(problem)
    return "" if name is None else f" ({name})"


def relaxation_comment(problem: Problem) -> str:
    """The comment line for a solution file. It is empty if nothing is relaxed."""
    name = relaxation_name(problem)
    return "" if name is None else f"# This result is for the {name} of the model.\n"
