"""Why no cascade can meet a specification."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from traypack.flowsheets.pinch import PATTERN_LIMITS, multiple_too_small
from traypack.flowsheets.quantities import Values
from traypack.flowsheets.textbook.ternary.geometry import settle
from traypack.flowsheets.textbook.ternary.process import TernaryProcess
from traypack.flowsheets.textbook.ternary.stepping import crosscurrent_stages, equal_split
from traypack.flowsheets.unit import Check, Formatter
from traypack.models.algebra import Term

NEVER_EXTRAPOLATED = "A table is never extrapolated: add rows, or use more solvent."


def solvent_name(known: Values, specified: set[str]) -> str:
    """How the user states the amount of solvent."""
    names = [name for name in ("solvent.flow", "solvent.carrier_flow", "solvent_to_feed") if name in specified]
    return next((name for name in (*names, "solvent.carrier_flow") if name in known), "solvent_to_feed")


class Limits:
    def __init__(self, sheet: TernaryProcess, known: Values) -> None:
        self.sheet, self.known, self.line = sheet, known, sheet.operating_line(known)
        self.lean, self.rich = f"{sheet.x_out}.fraction", f"{sheet.y_out}.fraction"

    def __iter__(self) -> Iterator[Check]:
        yield from self.inlets()
        yield from self._balance()
        yield from self._lean_end()
        yield from self.pinch_outside()
        yield from self._two_phases()
        yield from self._minimum_solvent()
        yield from self._rich_end()

    def asked(self, say: Formatter) -> str:
        names = ("recovery", f"{self.sheet.x_out}.solute_flow", f"{self.sheet.x_out}.ratio")
        name = next((name for name in names if name in self.sheet.case.specified), self.lean)
        return f"{name} = {say(name)}" + (f" ({self.lean} = {say(self.lean)})" if name != self.lean else "")

    def outside(self, parameter: Term, what: str = "The answer") -> Check:
        end = self.line.system.end
        words = (
            f"{what} lies outside the equilibrium table, which ends where the {self.sheet.x_out}'s fraction is "
            f"{end:.4g}. {NEVER_EXTRAPOLATED}"
        )
        return Check(parameter > end * (1 + 1e-9), words)

    def inlets(self) -> Iterator[Check]:
        line, x_phase = self.line, self.sheet.x_out
        yield from self.sheet.impossible_inlets(self.known)
        empty = (line.feed.solute == 0) | (self.known["feed.ratio"] == 0)
        yield Check(empty, "The feed has no solute, so there is none to transfer.")
        yield self.outside(line.equilibrium_outlet, f"A {x_phase} in equilibrium with the solvent")
        yield Check(
            line.system.tie(line.equilibrium_outlet).dot(line.feed) <= 0,
            lambda say: (
                f"Transfer would go in the wrong direction, from the solvent to the feed: the solvent is in "
                f"equilibrium with {self.lean} = {say(self.lean, line.equilibrium_outlet)}, and the feed is no richer."
            ),
        )

    def _balance(self) -> Iterator[Check]:
        known = self.known
        for name in (f"{stream}.{flow}" for stream in self.sheet.streams for flow in ("solute_flow", "carrier_flow")):
            yield Check(
                known[name] < -1e-12 * np.abs(known[f"{self.sheet.quantity(name).stream}.flow"]),
                lambda say, name=name: f"The balances would make {name} = {say(name)}, which cannot be.",  # type: ignore[misc]
            )
        yield Check(
            (known["_kept"] >= 1) | (known["_lost"] >= known["feed.solute_flow"]),
            ("The givens ask for no transfer, or for transfer in the wrong direction: the feed must lose solute."),
        )
        yield Check(
            (self.line.lean == 0) & ~(self.line.equilibrium_outlet > 0) | (known["_kept"] == 0),
            "Complete recovery takes endless stages: equilibrium with the solvent is only ever approached. "
            f"Ask for a recovery below 1, or for a trace in the {self.sheet.x_out}.",
        )

    def _lean_end(self) -> Iterator[Check]:
        line = self.line
        yield Check(
            line.lean <= line.equilibrium_outlet,
            lambda say: (
                f"{self.asked(say)} is beyond equilibrium with the entering solvent. No contactor gets past "
                f"{self.lean} = {say(self.lean, line.equilibrium_outlet)}. Ask for less, or use a leaner solvent."
            ),
        )
        yield self.outside(line.lean, f"The {self.sheet.x_out}")
        if self.lean in self.known:
            yield Check(
                line.lean >= line.untreated.parameter,
                lambda say: (
                    f"{self.asked(say)} asks for no transfer: with just enough solvent for two phases, the feed is "
                    f"already at {self.lean} = {say(self.lean, line.untreated.parameter)}."
                ),
            )

    def _rich_end(self) -> Iterator[Check]:
        line = self.line
        if self.rich not in self.known:
            return
        leaving = line.flow == "cocurrent" and self.lean in self.known
        parameter = line.lean if leaving else line.upper_bound
        richest = line.system.y_phase(parameter).solute
        yield Check(
            (self.known[self.rich] > richest * (1 + 1e-9)) & (parameter <= line.system.last_tie),
            lambda say: (
                f"{self.rich} = {say(self.rich)} is beyond equilibrium with the "
                f"{self.sheet.x_out if leaving else 'feed'}. No {line.flow} contactor gets past "
                f"{self.rich} = {say(self.rich, richest)}."
            ),
        )
        yield self.outside(line.system.parameter_at_y(self.known[self.rich]), f"The {self.sheet.y_out}")

    def pinch_outside(self) -> Iterator[Check]:
        if self.sheet.pinched:
            yield Check(
                self.line.pinch.beyond_table,
                f"At the minimum solvent the {self.sheet.y_out} would lie outside the equilibrium table, which "
                "is never extrapolated. Add rows, or give the solvent's flow.",
            )

    def _two_phases(self) -> Iterator[Check]:
        line, sheet, known = self.line, self.sheet, self.known
        if "solvent_over_minimum" in sheet.case.specified:
            yield multiple_too_small(known, "cascade")
        if line.flow != "crosscurrent" or "_reach" in known or "stages" not in known:
            yield from self._mixture(1, "")
            return
        shares = [known[name] for name in sheet.split[:-1]]
        split = [*shares, 1 - sum(shares)] if sheet.split else equal_split(known["stages"])
        yield from self._mixture(split[0], " in the first stage")
        for number, (stage, share) in enumerate(zip(crosscurrent_stages(line, split), split, strict=True), start=1):
            yield Check(
                (stage.x_phase.diluent <= 0) & np.isfinite(share),
                lambda _, number=number: (  # type: ignore[misc]
                    f"The mixture in stage {number} lies outside the two-phase region: the last of the "
                    f"{sheet.x_out} dissolves in the solvent. Use less solvent."
                ),
            )

    def _mixture(self, share: Term, where: str) -> Iterator[Check]:
        line = replace(self.line, slope=self.line.slope * share)
        mixed = settle(line.system, line.mixture)
        yield Check(
            ~mixed.two_phases & np.isfinite(line.mixture.total + line.system.x_phase(0.0).total),
            lambda say: self.sheet.one_phase(say, line, lambda slope: self._amount(say, slope / share), where),
        )
        yield self.outside(mixed.parameter, f"The mixture of feed and solvent{where}{self.sheet.perhaps_one_phase}")

    def _amount(self, say: Formatter, slope: Term) -> str:
        """An amount of solvent in the user's terms."""
        name = solvent_name(self.known, self.sheet.case.specified)
        return f"{name} = {say(name, self.known[name] * slope / self.line.slope)}"

    def _minimum_solvent(self) -> Iterator[Check]:
        line = self.line
        if self.lean not in self.known or self.sheet.slope not in self.known:
            return
        in_portions = line.flow == "crosscurrent"
        least = line.in_portions(self.known.either("murphree", 1)) if in_portions else line.pinch.slope

        def words(say: Formatter) -> str:
            given, needed = self._amount(say, line.slope), self._amount(say, least)
            if float(say("", line.pinch.beyond_table * 1.0)):
                return (
                    f"{given} is too little for {self.asked(say)}: below the minimum, or at least so near it that the "
                    f"rich end lies outside the equilibrium table. That takes more than {needed}."
                )
            return f"{given} is not above the minimum for {self.asked(say)}, which is {needed}. {self._pinch(say)}"

        yield Check(line.slope <= least * (1 + 1e-12), words)

    def _pinch(self, say: Formatter) -> str:
        line = self.line
        if line.flow in PATTERN_LIMITS:
            return PATTERN_LIMITS[line.flow]
        if say("", line.pinch.parameter) == say("", line.pinch.rich):
            return "The pinch is at the rich end, where the feed enters."
        return f"The pinch is inside the cascade, on the tie line at a fraction of {say('', line.pinch.parameter)}."

    def count(self) -> Iterator[Check]:
        """For a design whose stages were counted."""
        if self.line.flow != "crosscurrent":
            yield self.outside(self.line.outlets.y_parameter)
        yield Check(
            np.isnan(self.known["stages"]),
            lambda say: (
                f"No equal split of this solvent reaches {self.asked(say)}. Over more stages, the first one's share is "
                f"so small that it leaves the two-phase region or the table. Use more solvent, or give a split."
            ),
        )
