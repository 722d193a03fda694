"""Two films at one point of a contactor."""

from collections.abc import Hashable, Iterable
from functools import partial

import numpy as np

from traypack.flowsheets.base import Flowsheet
from traypack.flowsheets.case_input import CaseInput
from traypack.flowsheets.coefficients import FILMS, coefficients
from traypack.flowsheets.curves import CurveSource, Get, read_curve
from traypack.flowsheets.deduction import Rule
from traypack.flowsheets.diagram import Diagram
from traypack.flowsheets.exchange.diagrams import point_diagrams
from traypack.flowsheets.exchange.estimate import rough_duty, rough_parameters
from traypack.flowsheets.exchange.operating_line import OperatingLine
from traypack.flowsheets.exchange.roles import Roles
from traypack.flowsheets.model import Model, start
from traypack.flowsheets.quantities import CONDITIONS, FRACTION, OPEN_SHARE, SIGNED, Quantity, Values
from traypack.flowsheets.streams import Basis
from traypack.flowsheets.unit import Check, Presentation
from traypack.models.algebra import Term, positive
from traypack.models.errors import InputError
from traypack.models.film import Film, Films, HighFlux
from traypack.models.stage import Fraction
from traypack.models.streams import Composition

COEFFICIENTS = coefficients("", "coefficient")


class Point(Flowsheet, Presentation):
    def __init__(self, case: CaseInput, roles: Roles) -> None:
        super().__init__(case)
        self.roles = roles
        self.sign = 1 if roles.light_is_feed else -1  # of the flux
        self.basis = basis = Basis.read(case, roles.basis)
        self.source = self.read_source()
        self.high_flux = "flux_share" in case.specified
        self.law = FILMS[case.top.choice("film", FILMS, "stagnant")]
        if self.high_flux and case.top.has("film"):
            raise InputError(
                "film and flux_share clash: flux_share = 1 is the stagnant film, and a large one the linear."
            )
        for where in ("bulk", "interface"):
            for letter, phase in (("y", roles.light), ("x", roles.heavy)):
                meaning = f"{where} fraction in the {phase.word}"
                self.quantities[f"{where}.{letter}"] = Quantity("", meaning, FRACTION, basis=basis.name)
        self.quantities["flux"] = Quantity(
            f"{basis.amount}/s/m^2", "of solute, from the y phase to the x phase", SIGNED
        )
        for coefficient in COEFFICIENTS:
            self.quantities |= coefficient.quantities(basis, "m^2")
        self.quantities["resistance_y"] = Quantity("", "the y film's share of the resistance", OPEN_SHARE)
        self.quantities["flux_share"] = Quantity("", "the solute's share of the total flux", SIGNED, condition=True)
        self.quantities |= CONDITIONS | self.source.quantities
        self.defaults |= self.source.defaults

    def read_source(self) -> CurveSource:
        return read_curve(self.case, self.basis.name, self.roles.coordinates)

    def _film(self, get: Get) -> Film:
        return HighFlux(get("flux_share")) if self.high_flux else self.law

    def build(self, model: Model, structure: Hashable) -> None:
        block, specified = model.block, self.case.specified
        block.light_ratio, block.heavy_ratio = positive(), positive()
        light, heavy = Composition.of_ratio(block.light_ratio), Composition.of_ratio(block.heavy_ratio)
        model.rating_inputs += ["bulk.y", "bulk.x"]
        curve, film = self.source(model.parameter), self._film(model.parameter)
        model.required = list(model.rating_inputs)
        films = Films(curve, film, model.parameter("ky"), model.parameter("kx"))
        tie = films.interface(block, light, heavy)
        flux = films.flux(light, heavy, tie)
        for name, mixture in (
            ("bulk.y", light),
            ("bulk.x", heavy),
            ("interface.y", tie.light),
            ("interface.x", tie.heavy),
        ):
            model.names[name] = Fraction(mixture.ratio, 1)
        model.names["flux"] = flux

        # The far end of an overall driving force may be off the curve, so it is in the model only when it is needed.
        if COEFFICIENTS[2].is_in(specified) or "resistance_y" in specified:
            far = Films(curve, film, 1, None).interface(model.part("beside_heavy"), light, heavy).light
            model.names["overall_ky"] = flux / film.drive(light, far)
            steps = light.fraction - tie.light.fraction, tie.light.fraction - far.fraction
            model.names["resistance_y"] = Fraction(self.sign * steps[0], self.sign * steps[1])
        if COEFFICIENTS[3].is_in(specified):
            far = Films(curve, film, None, 1).interface(model.part("beside_light"), light, heavy).heavy
            model.names["overall_kx"] = flux / film.drive(far, heavy)
        for coefficient in COEFFICIENTS:
            coefficient.name_alias(model, specified)
        rated = "flux" in specified or any(coefficient.is_in(specified) for coefficient in COEFFICIENTS)
        model.required.append("flux" if rated else "interface.y")
        model.profile = {"x": [heavy.fraction], "y": [light.fraction], "_place": [block.place]}
        model.initializers = [partial(self._start, model)]

    def _duty(self, values: Values) -> OperatingLine:
        """The two bulk phases, as the inlets of a contactor."""
        feed, agent = self.roles.swap(*(Composition.of_fraction(values[f"bulk.{letter}"]).ratio for letter in "yx"))
        open_end = np.float64(np.nan)
        return OperatingLine(
            self.roles, "cocurrent", self.source(values.__getitem__), feed, open_end, agent, open_end, open_end
        )

    def _start(self, model: Model, known: Values) -> None:
        values = rough_parameters(self.source, self._duty(known), known)
        duty = rough_duty(self._duty(values), np.nan)
        light, heavy = map(Composition.of_ratio, self.roles.swap(duty.feed_in, duty.agent_in))
        slope = (duty.slope if self.roles.light_is_feed else 1 / duty.slope) / 2  # films of about equal resistance
        by_heavy = values.either("kx", 3 * values.either("overall_kx", 1)) / slope
        values.setdefault("ky", 3 * values["overall_ky"] if "overall_ky" in values else by_heavy)
        values.setdefault("kx", values["ky"] * slope)
        values.setdefault("flux_share", np.float64(2))
        model.initialize_parameters(values)
        start(model.block.light_ratio, light.ratio)
        start(model.block.heavy_ratio, heavy.ratio)
        for block, ky, kx in (
            (model.block, values["ky"], values["kx"]),
            (model.block.component("beside_heavy"), 1, None),
            (model.block.component("beside_light"), None, 1),
        ):
            if block is not None:
                films = Films(duty.curve, self._film(values.__getitem__), ky, kx)
                start(block.place, min(films.locate_interface(light, heavy), duty.curve.end))

    def rules(self) -> Iterable[Rule]:
        return [rule for coefficient in COEFFICIENTS for rule in coefficient.rules()]

    def feasibility_checks(self, known: Values) -> Iterable[Check]:
        duty, feed, agent = self._duty(known), self.roles.feed.word, self.roles.agent.word
        bulk = "bulk.y" if self.roles.light_is_feed else "bulk.x"
        wrong = f"Transfer would go in the wrong direction for {self.case.process}, from the {agent} to the {feed}"
        yield Check(
            duty.feed_in <= duty.floor,
            lambda say: (
                f"{wrong}: {bulk} = {say(bulk)}, but the {agent} is in equilibrium with "
                f"{say(bulk, Composition.of_ratio(duty.floor).fraction)}."
            ),
        )
        yield Check(self.sign * known["flux"] <= 0, f"{wrong}: flux counts from the y phase to the x phase.")
        yield Check(
            (known["flux_share"] >= 0) & (known["flux_share"] <= known[bulk]),
            lambda say: (
                f"flux_share = {say('flux_share')} must be negative or above {bulk}, or nothing diffuses forwards."
            ),
        )
        for film, overall in (("ky", "overall_ky"), ("kx", "overall_kx")):
            yield Check(
                known[overall] >= known[film],
                lambda _, a=overall, b=film: f"{a} must be below {b}, since the other film only adds resistance.",  # type: ignore[misc]
            )

    def results(self, model: Model, values: Values, profile: Values) -> dict[str, Term]:
        curve, film = self.source(values.__getitem__), self._film(values.__getitem__)
        light, heavy = (Composition.of_fraction(values[f"bulk.{letter}"]) for letter in "yx")

        def covered(place: Term) -> Term:
            return curve.tie(np.where(place <= curve.law.span[1] * (1 + 1e-9), place, np.nan))

        far_light = covered(curve.place_of_heavy(heavy.ratio)).light
        far_heavy = covered(curve.place_of_light(light.ratio)).heavy
        found = {
            "overall_ky": values["flux"] / film.drive(light, far_light),
            "overall_kx": values["flux"] / film.drive(far_heavy, heavy),
            "resistance_y": (light.fraction - values["interface.y"]) / (light.fraction - far_light.fraction),
        }
        for coefficient in COEFFICIENTS:
            if coefficient.alias in self.quantities:
                found[coefficient.alias] = (found | values)[coefficient.name] / values[coefficient.divisor]
        return found

    def _places(self, values: Values, profile: Values) -> tuple[Term, Term]:
        curve, specified = self.source(values.__getitem__), self.case.specified
        places = [np.where(np.isnan(values["interface.y"]), np.nan, profile["_place"][..., 0])]
        if COEFFICIENTS[2].is_in(specified) or "resistance_y" in specified:
            places.append(curve.place_of_heavy(Composition.of_fraction(values["bulk.x"]).ratio))
        if COEFFICIENTS[3].is_in(specified):
            places.append(curve.place_of_light(Composition.of_fraction(values["bulk.y"]).ratio))
        return np.fmin.reduce(places), np.fmax.reduce(places)

    def solution_checks(self, values: Values, profile: Values) -> Iterable[Check]:
        yield from self.feasibility_checks(values)
        yield from self.source.outside(*self._places(values, profile))

    def warnings(self, values: Values, profile: Values) -> Iterable[Check]:
        return self.source.unmeasured(*self._places(values, profile))

    def remarks(self, values: Values) -> list[str]:
        if not np.isfinite(share := values["resistance_y"]):
            return []
        phase = self.roles.light if share >= 0.5 else self.roles.heavy
        return [f"The {phase.word} film controls, with {100 * max(share, 1 - share):.0f} % of the resistance."]

    def diagrams(self, values: Values, profile: Values) -> dict[str, Diagram]:
        return point_diagrams(self._duty(values), self.source, self.basis.name, values)
