"""Plants: ordinary cases, mixers, splitters and exchangers, connected and solved as one model."""

from traypack.flowsheets.base import Flowsheet
from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.plant.plant import Plant


def flowsheet(case: CaseInput) -> Flowsheet:
    return Plant(case)
