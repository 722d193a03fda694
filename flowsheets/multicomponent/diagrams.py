"""Profiles down a column."""

from traypack.flowsheets.diagram import Diagram, Trace
from traypack.flowsheets.multicomponent.names import Names
from traypack.flowsheets.quantities import Values


def profiles(names: Names, profile: Values) -> dict[str, Diagram]:
    if not profile:
        return {}
    stage, across = profile["stage"], "stage, from the top"
    pairs = zip(names.source.components, names.each("x"), strict=True)
    liquid = [Trace("profile", component, stage, profile[name]) for component, name in pairs]
    found = {"profile": Diagram("Liquid on each stage", across, "mole fraction", liquid, y_range=(0, 1))}
    if "temperature" in profile:
        trace = Trace("profile", "", stage, profile["temperature"])
        found["temperature"] = Diagram("Stage temperatures", across, "temperature", [trace], y_like="temperature")
    return found
