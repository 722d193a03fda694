"""The processes of case files. Each module's `flowsheet(case)` picks the contactor, and is imported when needed."""

from importlib import import_module

from traypack.flowsheets.base import Flowsheet
from traypack.flowsheets.case_input import CaseInput

PROCESSES = {
    "absorption": "traypack.flowsheets.absorption",
    "stripping": "traypack.flowsheets.absorption",
    "distillation": "traypack.flowsheets.distillation",
    "extraction": "traypack.flowsheets.extraction",
    "leaching": "traypack.flowsheets.leaching",
    "adsorption": "traypack.flowsheets.adsorption",
    "humidification": "traypack.flowsheets.humidification",
    "dehumidification": "traypack.flowsheets.humidification",
    "drying": "traypack.flowsheets.drying",
    "plant": "traypack.flowsheets.plant",
}


def flowsheet(case: CaseInput) -> Flowsheet:
    return import_module(PROCESSES[case.process]).flowsheet(case)
