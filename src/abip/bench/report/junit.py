"""JUnit XML: a suite per solver and a case per model."""

from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

from abip.bench.baseline import Comparison, why_unsolved
from abip.bench.statistics import Standings


def render(standings: Standings, comparison: Comparison | None) -> str:
    """An unsolved run is a failure, but one on an unsupported model counts as skipped.

    With a baseline, the failures are those of the gate, and other unsolved runs count as skipped.
    """
    root = Element("testsuites", name="abip bench")
    suites = {solver: SubElement(root, "testsuite", name=solver) for solver in standings.solvers}
    for (model, solver), run in sorted(standings.runs.items()):
        seconds = f"{run.seconds or 0:.6f}"
        case = SubElement(suites[solver], "testcase", classname=solver, name=model, time=seconds)
        if not standings.scoring.judge.passes(run):
            fails = not run.unsupported if comparison is None else run in comparison.lost
            SubElement(case, "failure" if fails else "skipped", message=why_unsolved(run))
    for pace in comparison.paces if comparison else ():
        name = "mean against the baseline"
        case = SubElement(suites[pace.solver], "testcase", classname=pace.solver, name=name, time="0")
        if pace.too_slow:
            SubElement(case, "failure", message=str(pace))
    for group in (root, *suites.values()):
        for key, tag in (("tests", "testcase"), ("failures", "failure"), ("skipped", "skipped")):
            group.set(key, str(len(list(group.iter(tag)))))
        group.set("errors", "0")
        group.set("time", f"{sum(float(case.attrib['time']) for case in group.iter('testcase')):.6f}")
    ElementTree.indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{ElementTree.tostring(root, encoding="unicode")}\n'
