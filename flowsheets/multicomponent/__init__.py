"""Distillation of the `components` that a case lists, with enthalpy balances where they are real chemicals."""

from traypack.flowsheets.base import Flowsheet
from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.multicomponent.column import RigorousColumn
from traypack.flowsheets.multicomponent.mixtures import read_mixture
from traypack.flowsheets.multicomponent.pair import TwoChemicals
from traypack.models.errors import InputError


def flowsheet(case: CaseInput) -> Flowsheet:
    if case.top.text("contactor", "trays").lower() != "trays":
        raise InputError('Distillation with components takes contactor = "trays" only.')
    if case.top.text("basis", "mole").lower() != "mole":
        raise InputError('Distillation with components takes basis = "mole" only. A flow may still be given by mass.')
    if case.amounts:
        raise InputError('Distillation with components takes flows as rates, such as "100 kmol/h".')
    source = read_mixture(case)
    return (TwoChemicals if len(source.components) == 2 else RigorousColumn)(case, source)
