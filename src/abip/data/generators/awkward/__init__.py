"""LPs, QPs and SOCPs with a known answer, written as awkwardly as users write them.

`recipe` chooses what a model is made of. `polyhedron`, `curvature` and `chain` plant a well-scaled model in a
`builder`. `extremes` and `rounding` add to it, and `outcomes` makes it infeasible or unbounded. `units` draws
other units, and `assembly` applies them.
"""

from collections.abc import Callable, Collection
from dataclasses import dataclass

from abip.arrays import Floats
from abip.data.generators.awkward import extremes, outcomes, rounding
from abip.data.generators.awkward.assembly import assemble
from abip.data.generators.awkward.builder import Builder
from abip.data.generators.awkward.chain import planted_chain
from abip.data.generators.awkward.curvature import planted_qp, planted_socp
from abip.data.generators.awkward.draws import Draws
from abip.data.generators.awkward.polyhedron import planted_lp
from abip.data.generators.awkward.recipe import CHANGES, KINDS, STATUSES, Recipe, choose_recipe
from abip.data.generators.awkward.units import draw_units
from abip.data.generators.instance import Instance
from abip.errors import SettingsError
from abip.result import Status

__all__ = ["CHANGES", "KINDS", "STATUSES", "AwkwardInstance", "awkward"]

LARGEST_CONDITION = 100  # the objective's terms over its value, so a tolerance of 1e-6 leaves it four digits
BEST_ACCURACY = 1e-8  # covers the float64 rounding of the data, which is largest in CVXPY's 1 + t for small t

_BASES = {"lp": planted_lp, "qp": planted_qp, "socp": planted_socp, "chain": planted_chain}
# The steps run in this order. A budget row thus holds no penalty, and rounded rows get no penalty column.
_STEPS: dict[str, Callable[[Builder, Draws], None]] = {
    "traces": extremes.add_traces,
    "big-m": extremes.add_big_m_rows,
    "crossed-bounds": rounding.add_crossed_bounds,
    Status.INFEASIBLE: outcomes.make_infeasible,
    Status.UNBOUNDED: outcomes.make_unbounded,
    "penalties": extremes.add_penalties,
    "float32-marginals": rounding.add_float32_marginals,
    "rounded-covariance": rounding.add_rounded_covariance,
    "idle-bounds": extremes.add_idle_bounds,
}


@dataclass(frozen=True, eq=False, kw_only=True)
class AwkwardInstance(Instance):
    """A model with the `status` that a solver should report, and the proof of it.

    An optimal model has `optimum`, known to the relative `accuracy`, with the solution `planted` and its row
    multipliers `y`. An unbounded model has the feasible point `planted` and `primal_ray`. An infeasible model
    has `dual_ray`. The signs are those of `Result`.
    """

    kind: str
    size: int
    changes: tuple[str, ...]
    status: Status
    accuracy: float
    y: Floats | None = None
    primal_ray: Floats | None = None
    dual_ray: Floats | None = None


def awkward(
    seed: int = 0,
    kind: str | None = None,
    *,
    size: int | None = None,
    changes: Collection[str] | None = None,
    status: str | None = None,
    severity: float = 1.0,
) -> AwkwardInstance:
    """A model of one of `KINDS`, with some of `CHANGES` and one of `STATUSES`. The seed draws what is `None`.

    `size` counts the columns before the changes, or the periods of a chain. `severity`, from 0 to 1,
    multiplies the exponent of every extreme number: at 0.25, a penalty of 1e12 becomes 1e3.
    """
    if seed < 0:
        raise SettingsError(f"seed must be 0 or more, not {seed}")
    if not 0 <= severity <= 1:
        raise SettingsError(f"severity must be from 0 to 1, not {severity}")
    recipe = choose_recipe(Draws(seed, "recipe"), kind, size, status, changes)
    model = _well_conditioned_model(recipe, seed, severity)
    units = draw_units(model, Draws(seed, "units", severity), recipe.changes)
    assembled = assemble(model, units, Draws(seed, "assembly"), f"awkward-{recipe.kind}-{seed}")
    optimal = recipe.status is Status.OPTIMAL
    return AwkwardInstance(
        assembled.problem,
        optimum=assembled.objective if optimal else None,
        planted=None if recipe.status is Status.INFEASIBLE else assembled.x,
        kind=recipe.kind,
        size=recipe.size,
        changes=recipe.changes,
        status=recipe.status,
        accuracy=BEST_ACCURACY + model.objective_error / abs(model.objective()),
        y=assembled.y if optimal else None,
        primal_ray=assembled.primal_ray if recipe.status is Status.UNBOUNDED else None,
        dual_ray=assembled.dual_ray if recipe.status is Status.INFEASIBLE else None,
    )


def _well_conditioned_model(recipe: Recipe, seed: int, severity: float) -> Builder:
    """Draws models until the objective is no small difference of large terms. Most first draws pass."""
    attempt = 0
    while True:
        model = _BASES[recipe.kind](Draws(seed, f"base {attempt}"), recipe.size)
        if _is_well_conditioned(model):
            for name, step in _STEPS.items():
                if name in recipe.changes or name == recipe.status:
                    step(model, Draws(seed, f"{name} {attempt}", severity))
            if _is_well_conditioned(model):
                return model
        attempt += 1


def _is_well_conditioned(model: Builder) -> bool:
    return model.objective_terms() < LARGEST_CONDITION * abs(model.objective())
