"""Solid per solution against the solution's strength."""

import numpy as np

from traypack.flowsheets.diagram import Diagram, Trace
from traypack.flowsheets.textbook.ternary.construction import Construction
from traypack.models.algebra import Term
from traypack.models.textbook.ternary import TernaryPoint


def solid_free(blend: TernaryPoint) -> tuple[Term, Term]:
    liquid = np.float64(blend.solute + blend.solvent)
    return blend.solute / liquid, blend.diluent / liquid


def leaching_diagrams(drawn: Construction) -> dict[str, Diagram]:
    system = drawn.line.system
    parameters = np.linspace(0, min(system.end, 0.999), 200)
    underflow = solid_free(system.x_phase(parameters))
    traces = [
        Trace(
            "equilibrium",
            "underflow and overflow",
            np.r_[underflow[0], np.nan, parameters],
            np.r_[underflow[1], np.nan, 0 * parameters],
        ),
        *drawn.traces(solid_free, "underflow", "overflow"),
    ]
    x_label, y_label = "x, y: solute / (solute + solvent)", "N: inert solid / (solute + solvent)"
    return {"underflow": Diagram("Leaching stages", x_label, y_label, traces)}
