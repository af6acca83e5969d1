"""The papers' features, as a strategy and the user's settings leave them."""

from dataclasses import replace
from typing import NamedTuple

from abip.settings import Settings
from abip.solver.feasibility import Feasibility
from abip.solver.scales import USUAL_SCALING, Scaling
from abip.solver.standard_form import StandardForm
from abip.solver.termination import Termination


class Switches(NamedTuple):
    """Each is the setting of the same name. The defaults are `original`."""

    spectral_beta: bool = True
    hybrid_mu: bool = False
    restarts: bool = False
    averaged_stop: bool = False
    early_check: bool = False
    half_update: bool = False
    rescale: bool = False
    null_objective: bool = False
    rebalance: bool = False


# Deng et al. leave the half update out of their Table 1, as it helps on some models only.
PLUS = Switches(
    hybrid_mu=True,
    restarts=True,
    averaged_stop=True,
    early_check=True,
    rescale=True,
    null_objective=True,
    rebalance=True,
)
PUBLISHED = {"original": Switches(), "plus": PLUS}
RUIZ_PASSES = 10  # of the rescaling


def switches(settings: Settings) -> Switches:
    chosen = {key: value for key in Switches._fields if (value := getattr(settings, key)) is not None}
    return PUBLISHED[settings.strategy]._replace(**chosen)


def first_scaling(settings: Settings) -> Scaling:
    if settings.strategy in PUBLISHED and switches(settings).rescale:
        return replace(USUAL_SCALING, ruiz_passes=RUIZ_PASSES)
    return USUAL_SCALING


def termination_for(form: StandardForm, settings: Settings) -> type[Termination]:
    if settings.method != "abip" or form.P is not None or form.c.any():
        return Termination
    return (
        Feasibility
        if settings.strategy not in PUBLISHED or switches(settings).null_objective
        else Termination
    )
