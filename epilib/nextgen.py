"""The next-generation method in symbols, for any declared model."""

import graphlib
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import sympy as sp
from scipy.sparse.csgraph import connected_components

from .algebra import NoClosedFormError, exact, factored, if_quick, shortest, upright
from .disease_free import DiseaseFree, with_general_formulas
from .flows import Flow
from .model import Model
from .reproduction import invasion, linearise

_LONGEST_FORMULA = 400  # operations; nobody would read more


@dataclass(frozen=True)
class Route:
    """One way in which a case that began in `start` causes new ones: from `infector`, by `flow`."""

    start: str
    infector: str
    flow: Flow
    rate: sp.Expr  # new cases per unit time, per person in `infector`
    chance: sp.Expr  # of getting from `start` to `infector`
    stay: sp.Expr  # time spent in `infector` once there
    value: float


@dataclass(frozen=True)
class Board:
    """The working as it is written out, with starred disease-free sizes and short names."""

    F: sp.Matrix
    V: sp.Matrix
    short_names: dict[sp.Symbol, sp.Expr]
    stars: dict[sp.Symbol, sp.Expr]  # each a formula if there is one, or else a number
    values: dict[sp.Symbol, float]  # of every symbol on the board
    V_inverse: sp.Matrix | None = None
    K: sp.Matrix | None = None
    r0: sp.Expr | None = None
    blocks: tuple[tuple[tuple[int, ...], str], ...] = ()  # of K: its classes, and its shape
    routes: tuple[Route, ...] = ()

    @property
    def entries(self) -> int:
        """How many classes a new case can begin in."""
        return sum(any(self.F[i, :]) for i in range(self.F.rows))

    def value(self, formula: sp.Expr) -> float:
        """Put the numbers into a formula."""
        return float(sp.S(formula).xreplace(self.values))

    def in_full(self, formula: Any) -> Any:
        """Write out the short names and the stars."""
        return formula.xreplace(self.short_names).xreplace(self.stars)


@dataclass(frozen=True, eq=False, repr=False)
class NextGeneration:
    """A derivation of R0. It displays as worked steps.

    `F`, `V`, `V_inverse`, `K` and `r0` are sympy objects in the parameters alone, with rows and
    columns in the order of `model.infected`; a closed population's total stands as its number.
    Where `closed_form` is false, `r0` is just the number `value`.
    """

    model: Model
    disease_free: DiseaseFree
    F: sp.Matrix
    V: sp.Matrix
    V_inverse: sp.Matrix
    K: sp.Matrix
    r0: sp.Expr
    value: float
    closed_form: bool
    board: Board

    @property
    def routes(self) -> tuple[Route, ...]:
        """The routes of transmission. If K has rank one, their values add up to R0."""
        return self.board.routes

    def to_latex(self, *, standalone: bool = False) -> str:
        """The steps as LaTeX that needs only amsmath; with `standalone`, as a whole file."""
        from .derivation import write_up

        return write_up(self).latex(standalone=standalone)

    def _repr_markdown_(self) -> str:
        from .derivation import write_up

        return write_up(self).markdown()

    def __repr__(self) -> str:
        formula = f"{self.r0} = " if self.closed_form else ""
        return f"R0 = {formula}{self.value:.6g}"


def next_generation(model: Model, disease_free: Mapping[str, Any] | None = None) -> NextGeneration:
    """Derive R0 by the next-generation method.

    >>> from epilib.models import seir
    >>> next_generation(seir).r0
    beta*sigma/((gamma + mu)*(mu + sigma))
    """
    numbers = invasion(model, disease_free)
    state = with_general_formulas(model, numbers.state)
    board = _set_out(model, state)
    board = if_quick(lambda: _work_through(model, board)) or board
    # Formulas that hold only while a parameter is zero must not seem to show what it does.
    totals = {name: exact(total) for name, total in state.totals.items()}
    totals |= dict.fromkeys(state.zeros, sp.S.Zero)

    def public(formula: Any) -> Any:
        return board.in_full(formula).xreplace(totals)

    inverse = np.linalg.inv(numbers.V)
    # With a disease-free state known only in numbers, a formula would hide how it varies.
    closed = board.r0 is not None and (state.formulas is not None or not _has_stars(board))
    return NextGeneration(
        model,
        state,
        F=public(board.F),
        V=public(board.V),
        V_inverse=sp.Matrix(inverse) if board.V_inverse is None else public(board.V_inverse),
        K=sp.Matrix(numbers.F @ inverse) if board.K is None else public(board.K),
        r0=tidy(public(board.r0), board.values) if closed else sp.Float(numbers.r0),
        value=numbers.r0,
        closed_form=closed,
        board=board,
    )


def tidy(formula: sp.Expr, values: Mapping[sp.Symbol, float]) -> sp.Expr:
    """Factor a formula, keeping its brackets the way up in which they are positive."""
    if isinstance(formula, sp.Max):
        return sp.Max(*(tidy(part, values) for part in formula.args), evaluate=False)
    has_root = any(power.exp.is_Rational and power.exp.q > 1 for power in formula.atoms(sp.Pow))
    return upright(formula if has_root else factored(formula), values)


def star(name: str) -> sp.Symbol:
    """The symbol for a class's size at an equilibrium."""
    return sp.Symbol(f"{name}*", positive=True)


def _has_stars(board: Board) -> bool:
    return board.r0 is not None and board.r0.xreplace(board.short_names).has(*board.stars)


def _set_out(model: Model, state: DiseaseFree) -> Board:
    """Write down F and V at the disease-free state, and name the sums that would recur."""
    system, linear, sizes = model.system, linearise(model), state.formulas or state.sizes
    starred = {model.symbols[n]: star(n) if size != 0 else sp.S.Zero for n, size in sizes.items()}
    values = {**model.substitutions, **state.totals}
    values |= {star(name): size for name, size in state.sizes.items()}
    formulas = state.formulas or {name: sp.Float(size) for name, size in state.sizes.items()}
    stars = {star(name): upright(f, values) for name, f in formulas.items() if f != 0}

    new = linear.F.xreplace(starred).applyfunc(lambda entry: sp.factor_terms(shortest(entry)))
    moves = linear.V.xreplace(starred).applyfunc(shortest)
    short_names = {}
    for name, definition in system.definitions.items():
        if (total := definition.xreplace(starred)).is_Add and total.has(*stars) and new.has(total):
            short_names[star(name.name)] = total
            new = new.xreplace({total: star(name.name)})
    for i, name in enumerate(model.infected):
        if moves[i, i].is_Add and len(model.infected) > 1:
            symbol = sp.Symbol(system.fresh_name(f"k_{name}", f"m_{name}"), positive=True)
            symbol = next((k for k, v in short_names.items() if v == moves[i, i]), symbol)
            short_names[symbol], moves[i, i] = moves[i, i], symbol
    values |= {name: float(total.xreplace(values)) for name, total in short_names.items()}
    return Board(new, moves, short_names, stars, values)


def _work_through(model: Model, board: Board) -> Board:
    inverse = _inverse(board.V).applyfunc(lambda entry: tidy(entry, board.values))
    if max(map(sp.count_ops, inverse)) > _LONGEST_FORMULA:
        raise NoClosedFormError
    generation = (board.F * inverse).applyfunc(lambda entry: tidy(entry, board.values))
    blocks = [(block, _shape(generation.extract(block, block))) for block in _blocks(generation)]
    radii = [_radius(generation.extract(block, block), shape) for block, shape in blocks]
    radius = None
    if None not in radii:
        radius = tidy(sp.Max(*radii, evaluate=False) if radii[1:] else sp.Add(*radii), board.values)
    board = replace(board, V_inverse=inverse, K=generation, r0=radius, blocks=tuple(blocks))
    return replace(board, routes=tuple(_routes(model, board, inverse)))


def _inverse(moves: sp.Matrix) -> sp.Matrix:
    size = moves.rows
    feeders = {i: [j for j in range(size) if j != i and moves[i, j] != 0] for i in range(size)}
    try:
        order = list(graphlib.TopologicalSorter(feeders).static_order())
    except graphlib.CycleError:
        # Stand-ins keep entries such as (1 - p) sigma from being multiplied out.
        stand_in = {entry: sp.Dummy() for entry in moves if entry != 0}
        inverse = moves.applyfunc(lambda entry: stand_in.get(entry, entry)).inv()
        return inverse.applyfunc(sp.factor).xreplace({d: entry for entry, d in stand_in.items()})
    # With no way back, the time in a class is what flows into it over its rate of leaving.
    inverse = sp.eye(size)
    for i in order:
        arrivals = sum((-moves[i, j] * inverse[j, :] for j in feeders[i]), inverse[i, :])
        inverse[i, :] = arrivals / moves[i, i]
    return inverse


def _blocks(generation: sp.Matrix) -> list[tuple[int, ...]]:
    """The sets of classes that can infect one another. The eigenvalues of K are theirs."""
    linked = np.array(generation.applyfunc(lambda entry: int(entry != 0)), dtype=int)
    count, label = connected_components(linked, connection="strong")
    blocks = sorted(tuple(np.flatnonzero(label == i).tolist()) for i in range(count))
    return [block for block in blocks if linked[np.ix_(block, block)].any()]


def _shape(block: sp.Matrix) -> str:
    symbols = sorted(block.free_symbols, key=str)
    draws = np.random.default_rng(0).uniform(0.2, 0.8, len(symbols))
    point = dict(zip(symbols, draws, strict=True))
    if np.linalg.matrix_rank(np.array(block.xreplace(point), dtype=float), rtol=1e-11) == 1:
        return "rank one"
    if sum(entry != 0 for entry in block) == block.rows:
        return "cycle"
    return "pair" if block.rows == 2 else "other"


def _radius(block: sp.Matrix, shape: str) -> sp.Expr | None:
    if shape == "rank one":
        return block.trace()
    if shape == "cycle":
        product = sp.Mul(*(entry for entry in block if entry != 0))
        return sp.Pow(product, sp.Rational(1, block.rows), evaluate=False)
    if shape == "pair":
        a, b, c, d = block
        return (a + d + sp.sqrt((a - d) ** 2 + 4 * b * c)) / 2
    return None


def _routes(model: Model, board: Board, inverse: sp.Matrix) -> list[Route]:
    """Split the entries of K on which R0 depends, by flow and by who does the infecting."""
    names, slopes = model.infected, linearise(model).slopes
    at_rest = {x: star(x.name) if star(x.name) in board.stars else 0 for x in model.system.state}
    sums = {total: name for name, total in board.short_names.items() if name.name.endswith("*")}
    routes = []
    for block, shape in board.blocks:
        for row, flow in enumerate(model.flows):
            if not flow.infection or (target := names.index(str(flow.target))) not in block:
                continue
            for start in [target] if shape == "rank one" else block:
                for j, infector in enumerate(names):
                    rate = sp.factor_terms(sp.S(slopes[row, j].xreplace(at_rest))).xreplace(sums)
                    if rate != 0 and inverse[j, start] != 0:
                        chance = tidy(inverse[j, start] / inverse[j, j], board.values)
                        value = board.value(rate * inverse[j, start])
                        route = (names[start], infector, flow, rate, chance, inverse[j, j], value)
                        routes.append(Route(*route))
    return routes
