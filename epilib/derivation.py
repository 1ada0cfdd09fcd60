"""Write a next-generation derivation out, as a teacher would on the board."""

import sympy as sp

from .algebra import shortest
from .disease_free import nobody_left
from .document import Document, in_words, plain
from .model import Model
from .nextgen import NextGeneration, star
from .reproduction import split_terms
from .routes import produced, write_routes
from .typeset import Typesetter, fits_across, number, symbol, symbols_in_words


def write_up(steps: NextGeneration) -> Document:
    """Every step from the infected classes to the value of R0."""
    return _Writer(steps).write()


def _named(model: Model, name: str) -> str:
    label = model.labels[name]
    return f"${symbol(name)}$" + (f" ({plain(label)})" if label else "")


class _Writer:
    """A method for each numbered step."""

    def __init__(self, steps: NextGeneration) -> None:
        self.steps, self.board, self.model = steps, steps.board, steps.model
        self.names = [symbol(name) for name in self.model.infected]
        self.single = len(self.names) == 1
        self.tex, self.page = Typesetter(self.model.system), Document()

    def write(self) -> Document:
        sections = {
            "The infected classes": self.classes,
            "New infections and transitions": self.terms,
            "The disease-free state": self.rest,
            "$F$: how fast cases make new cases": self.transmission,
            "$V$: how fast cases move on": self.transition,
            "$V^{-1}$: how long they stay": self.times,
            "$K$: the next generation": self.generation,
            "$R_0$ and its routes": lambda: write_routes(self.page, self.steps),
            "The number": self.verdict,
        }
        for count, (title, section) in enumerate(sections.items(), start=1):
            self.page.heading(f"{count}. {title}")
            section()
        return self.page

    def value(self, formula: sp.Expr) -> str:
        return number(self.board.value(formula))

    def matrix(self, left: str, matrix: sp.Matrix, entry_name: str) -> None:
        if fits_across(matrix):
            self.page.math(f"{left} = {self.tex(matrix[0, 0] if self.single else matrix)}")
            return
        self.page.text(
            f"${left}$ is too wide to write as a table. Its entries other than zero are:"
        )
        self.page.aligned(
            f"{entry_name}_{{{self.names[i]},{self.names[j]}}} &= {self.tex(entry)}"
            for (i, j), entry in sorted(matrix.todok().items())
        )

    def classes(self) -> None:
        names = in_words([_named(self.model, name) for name in self.model.infected])
        self.page.text(
            f"Only {names} carries the infection, so each matrix below is a single number."
            if self.single
            else f"The infection is carried by {names}. Rows and columns below follow this order."
        )
        if twice := [f"${letter}$" for letter in "FVK" if letter in self.model.symbols]:
            self.page.text(
                f"Take care with {in_words(twice)}: on the left of an equals sign, and in the "
                "text, the letter names a matrix. Within a formula it is the model's own symbol."
            )

    def terms(self) -> None:
        system = self.model.system
        self.page.text(
            r"Write the equation of each infected class as $\mathcal{F} - \mathcal{V}$. "
            r"$\mathcal{F}$ holds the new infections. $\mathcal{V}$ holds every other move: "
            "what leaves the class, less what enters it."
        )
        new, moves = split_terms(system, system.written_rates)
        self.page.aligned(
            rf"\mathcal{{{letter}}}_{{{name}}} &= {self.tex(self.collected(term))}"
            for letter, terms in (("F", new), ("V", moves))
            for name, term in zip(self.names, terms, strict=True)
        )
        for flow in system.flows:
            entering = flow.target in system.infected and flow.source not in system.infected
            if entering and flow.source and not flow.infection:
                self.page.text(
                    f"The flow from ${symbol(flow.source)}$ to ${symbol(str(flow.target))}$ is not "
                    "marked as an infection, so it counts as a transition. If it makes new cases, "
                    "mark it: $R_0$ will change."
                )

    def collected(self, term: sp.Expr) -> sp.Expr:
        """Gather what multiplies each infected class."""
        parts: dict[sp.Expr, sp.Expr] = {}
        for part in sp.Add.make_args(term):
            rate, carrier = part.as_independent(*self.model.system.no_infection, as_Add=False)
            parts[carrier] = parts.get(carrier, 0) + rate
        return sp.Add(*(shortest(rate) * carrier for carrier, rate in parts.items()))

    def rest(self) -> None:
        state, system = self.steps.disease_free, self.model.system
        healthy = [x for x in system.state if x not in system.no_infection]
        empty = [x for x in healthy if star(x.name) not in self.board.stars]
        at_rest = {x: sp.S.Zero if x in empty else star(x.name) for x in healthy}
        rates = [rate.xreplace({**system.no_infection, **at_rest}) for rate in system.rates]
        balances = [b for x in healthy if x not in empty and (b := system.net(x.name, rates)) != 0]
        opening = f"Put ${' = '.join(self.names)} = 0$."
        if empty and not state.given:
            are = "is" if len(empty) == 1 else "are"
            opening += f" Then {in_words([f'${self.tex(x)}$' for x in empty])} {are} empty too."
        if state.given:
            self.page.text(f"{opening} The state of the other classes was given:")
        elif balances:
            self.page.text(f"{opening} At rest, what enters a class equals what leaves it:")
            self.page.aligned(f"0 &= {self.tex(balance)}" for balance in balances)
        else:
            self.page.text(opening)
        if state.totals:
            totals = [f"${self.tex(n)} = {number(v, 8)}$" for n, v in state.totals.items()]
            self.page.text(
                f"The population keeps the size that it started with, {in_words(totals)}. So"
            )
        elif state.formulas is None:
            self.page.text("No formula for the solution came quickly. In numbers,")
        elif balances and not state.given:
            self.page.text("Solving, for a population that is not empty,")
        lines = []
        for name, formula in self.board.stars.items():
            shown = "" if formula.is_number else f"{self.tex(formula)} = "
            lines.append(f"{self.tex(name)} &= {shown}{number(self.board.values[name], 6)}")
        if lines:
            self.page.aligned(lines)
        if state.zeros:
            zeros = " = ".join(sorted(map(self.tex, state.zeros)))
            self.page.text(f"This state holds only while ${zeros} = 0$.")
        if nobody_left(self.model, state):
            self.page.text(
                "Even with no disease, everyone leaves the susceptible classes in the end, so "
                "$R_0$ will be zero. An outbreak can still come before that: for the risk today, "
                "use the effective number, from a run's rt method."
            )

    def definitions(self, matrix: sp.Matrix) -> list[str]:
        used = [(k, v) for k, v in self.board.short_names.items() if matrix.has(k)]
        return [
            f"{self.tex(k)} &= {self.tex(v)} = {number(self.board.values[k], 6)}" for k, v in used
        ]

    def transmission(self) -> None:
        if self.single:
            meaning = "This is the rate at which one case makes new ones."
        else:
            meaning = "Row $i$, column $j$ is how fast one person in $j$ makes cases in $i$."
        self.page.text(
            r"Differentiate $\mathcal{F}$ with respect to the infected, at the disease-free state. "
            + meaning
        )
        self.matrix("F", self.board.F, "F")
        if sums := self.definitions(self.board.F):
            self.page.aligned(sums)

    def transition(self) -> None:
        if self.single:
            self.page.text(r"Do the same with $\mathcal{V}$, for the rate at which a case ends.")
        else:
            self.page.text(
                r"Do the same with $\mathcal{V}$. The diagonal holds each class's total rate of "
                "leaving. Off it, with a minus sign, is the rate of passing from column to row."
            )
        self.matrix("V", self.board.V, "V")
        if sums := self.definitions(self.board.V):
            self.page.text("The rates of leaving will recur, so they have short names:")
            self.page.aligned(sums)

    def times(self) -> None:
        inverse, unit = self.steps.V_inverse, plain(self.model.time_unit)
        if self.board.V_inverse is None:
            self.page.text(
                "No readable formula for the inverse came quickly, so we go on in numbers."
            )
        else:
            inverse = self.board.V_inverse
        self.matrix("V^{-1}", inverse, "(V^{-1})")
        if self.single:
            self.page.text(f"A case lasts ${self.value(inverse[0, 0])}$ {unit} on average.")
            return
        self.page.text(
            "Row $i$, column $j$ is the time that someone now in $j$ can expect to spend in $i$: "
            "the chance of getting there, times the length of the stay."
        )
        readings = []
        for j in (j for j in range(inverse.cols) if any(self.board.F[j, :])):
            stays = [
                f"${self.value(inverse[i, j])}$ {unit} in ${name}$"
                for i, name in enumerate(self.names)
                if inverse[i, j] != 0
            ]
            readings.append(f"A new case in ${self.names[j]}$ can expect {in_words(stays)}.")
        self.page.bullets(readings)
        if made := produced(self.model):
            self.page.text(
                f"A case produces {symbols_in_words(made)} rather than moving there, so that "
                "entry is the number produced, times how long each lasts."
            )

    def generation(self) -> None:
        meaning = "A rate of infecting, times a time, is a number of cases."
        if not self.single:
            meaning += " Row $i$, column $j$ counts those in $i$ caused by one who began in $j$."
        self.page.text(meaning)
        self.matrix("K = F V^{-1}", self.steps.K if self.board.K is None else self.board.K, "K")

    def verdict(self) -> None:
        value = self.steps.value
        self.page.math(f"R_0 = {number(value, 6)}")
        if abs(value - 1) < 1e-9:
            meaning = "This is the threshold itself, where the linear terms cannot decide."
        elif value > 1:
            meaning = "This is above 1: the disease-free state is unstable, and a few cases grow."
        else:
            meaning = "This is below 1: the disease-free state is stable, and a few cases die away."
        self.page.text(
            f"{meaning} That conclusion rests on the five conditions of van den Driessche and "
            "Watmough (2002), which hold here:"
        )
        self.page.bullets(
            [
                "A1: no flow runs backwards near the disease-free state.",
                "A2: nobody leaves an empty class.",
                "A3: new infections enter only the infected classes.",
                "A4: a population with no infection stays so.",
                "A5: with no new infections, the infected classes empty and no disturbance grows.",
            ]
        )
