"""The triangle, and the same construction in solvent-free coordinates."""

import numpy as np

from traypack.flowsheets.diagram import Diagram, Trace
from traypack.flowsheets.textbook.ternary.construction import Construction, Projection, segments
from traypack.models.algebra import Term
from traypack.models.textbook.ternary import TernaryPoint, TieLines


def in_fractions(blend: TernaryPoint) -> tuple[Term, Term]:
    return blend.solvent / blend.total, blend.solute / blend.total


def solvent_free(blend: TernaryPoint) -> tuple[Term, Term]:
    """Pure solvent lies at infinity."""
    rest = blend.solute + blend.diluent
    rest = np.where(np.abs(rest) > 1e-9 * np.abs(blend.solvent), rest, np.nan)
    return blend.solute / rest, blend.solvent / rest


def extraction_diagrams(drawn: Construction, system: TieLines, measured: float) -> dict[str, Diagram]:
    def traces(project: Projection, farthest: float) -> list[Trace]:
        parameters, rows = system.end * np.linspace(0, 1, 200) ** 2, system.extract_solute.x
        rows = rows[rows >= measured][:: 1 + len(rows) // 25]
        branches = [np.array(project(branch(parameters))) for branch in (system.x_phase, system.y_phase)]
        ties = [(system.x_phase(parameter), system.y_phase(parameter)) for parameter in rows]
        return [
            Trace("equilibrium", "binodal curve", *np.hstack([branches[0], [[np.nan]] * 2, branches[1]])),
            segments("tie", "measured tie lines", ties, project),
            *drawn.traces(project, "raffinate", "extract", farthest),
        ]

    extracts = [y_phase for _, y_phase in drawn.stages] or [system.y_phase(system.extract_solute.x[1])]
    top = 1.15 * np.nanmax([solvent_free(y_phase)[1] for y_phase in extracts] + [1])
    net_flow = solvent_free(drawn.line.net_flow)[1]
    bottom = net_flow if drawn.line.flow == "countercurrent" and -3 * top < net_flow < 0 else 0
    return {
        "triangle": Diagram("Tie lines", "solvent", "solute", traces(in_fractions, 2.5), "triangle", "diluent"),
        "solvent_free": Diagram(
            "Solvent-free coordinates",
            "X, Y: solute / (solute + diluent)",
            "N: solvent / (solute + diluent)",
            traces(solvent_free, 3 * top),
            y_range=(bottom - 0.08 * top, top),
        ),
    }
