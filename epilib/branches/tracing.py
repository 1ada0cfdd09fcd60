"""Find every branch: from the equilibria at a few values, and from where branches cross."""

import itertools
from dataclasses import dataclass, field, replace

import numpy as np

from ..equilibrium import Equilibrium, equilibria
from ..errors import AnalysisError, listed
from ..model import Model
from ..population import felt_classes
from ..progress import progress
from ..rest_points import balance
from ..stability import flow_slopes
from .continuation import Face
from .events import Bifurcation, Station, classified, crossings, station

_NEAR_ZERO = 1e-10  # of the top of the range, or of the model's own value if that is less


@dataclass(frozen=True, eq=False)
class Branch:
    """Equilibria in order along a curve. `branch["I"]` holds a class's size at each of `values`."""

    stations: tuple[Station, ...] = field(repr=False)

    @property
    def values(self) -> np.ndarray:
        """The parameter's value at each."""
        return np.array([s.value for s in self.stations])

    @property
    def stable(self) -> np.ndarray:
        """Does no small disturbance grow?"""
        return np.array([s.unstable == 0 for s in self.stations])

    def __getitem__(self, name: str) -> np.ndarray:
        name = self.stations[0].stability.model.initial.key(name)
        return np.array([s.stability.state[name] for s in self.stations])


@dataclass
class Tracer:
    """Collects the branches, their bifurcations and any caveats."""

    model: Model
    name: str
    low: float
    high: float
    branches: list[Branch] = field(default_factory=list)
    points: list[Bifurcation] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _paths: list[tuple[Face, np.ndarray]] = field(default_factory=list)

    @property
    def floor(self) -> float:
        """Where the range really starts, since a logarithm cannot reach 0."""
        own = self.model.parameters[self.name]
        return self.low or _NEAR_ZERO * min(self.high, own or self.high)

    def run(self) -> None:
        """Trace all that can be found."""
        # Odd shares, since a round value is likely to be a threshold itself.
        values = [self.low + share * (self.high - self.low) for share in (0.4713, 0.9987, 0.1237)]
        near_ends = 1.0013 * self.model.parameters[self.name], 1.0013 * self.low or 1e-5 * self.high
        values += [value for value in near_ends if self.low < value < self.high]
        totals = None
        for value in progress(values, len(values), "Following branches"):
            model = self.model.with_parameters(**{self.name: value})
            found, weights = equilibria(model), balance(model).weights
            totals = weights if totals is None else totals
            if free := next((e for e in found if e.free), None):
                raise AnalysisError(_no_branch(model, free))
            if not np.array_equal(weights, totals):
                raise AnalysisError(f"Which totals are conserved depends on `{self.name}`.")
            if not found.complete:
                self.notes.append("Algebra could not list every equilibrium, so there may be more.")
            for equilibrium in found:
                state = np.array([*equilibrium.state.values()])
                face = Face(self.model, self.name, self.floor, self.high, totals, state > 0)
                self._add(face, np.log([*state[face.occupied], value]))

    def _add(self, face: Face, seed: np.ndarray) -> None:
        paths = (path for own, path in self._paths if np.array_equal(own.occupied, face.occupied))
        if any(face.passes_through(path, seed) for path in paths):
            return
        heading, halves = face.tangent(seed), []
        for sign in (1, -1):
            with np.errstate(all="ignore"):  # a class may run off to zero or infinity
                half = list(face.follow(seed, sign * heading))
            halves.append([place for place in half if place is not None])
            last = np.exp([seed, *halves[-1]][-1][-1])
            if half[-1] is None and (self.low or last > 1e6 * self.floor):
                self.notes.append(f"A branch could not be followed past {self.name} = {last:.6g}.")
            if half[-1] is seed:
                halves.append([])
                break
        path = np.array([*halves[1][::-1], seed, *halves[0]])
        if len(path) > 1:
            self._paths.append((face, path))
            self._inspect(face, [station(face, place) for place in path])

    def _inspect(self, face: Face, stations: list[Station]) -> None:
        clear = [*filter(_decided, stations)]
        if not clear:
            self.notes.append("The linear terms cannot decide one branch, which is left out.")
            return
        for decided, part in itertools.groupby(stations, _decided):
            if not decided:
                self._undecided([*part])
        for end, inner in ((clear[0], clear[:2][-1]), (clear[-1], clear[-2:][0])):
            # A state that the parameter does not move can be judged as near to 0 as we like.
            still = np.allclose(end.place[:-1], inner.place[:-1], rtol=0, atol=1e-12)
            if still and not self.low and end.value < 1.001 * self.floor:
                below = station(replace(face, low=0), np.append(end.place[:-1], end.place[-1] - 50))
                if below.stability.verdict != "marginal" and below.unstable != end.unstable:
                    self.notes.append(
                        f"Stability changes below {self.name} = {end.value:.3g}, too near to 0 "
                        "for this range. End the range there to see where."
                    )
        kept, crossed = clear[:1], []
        for a, b in itertools.pairwise(clear):
            for twins in crossings(face, a, b):
                kept += twins
                if (point := classified(face, twins, (a, b))) is None:
                    where = f"{self.name} = {twins[0].value:.6g}"
                    self.notes.append(f"Stability jumps at {where}, where a rate has a corner.")
                else:
                    crossed.append((point, twins[0], max(a, b, key=lambda s: s.unstable).value))
            kept.append(b)
        self.branches.append(Branch(tuple(kept)))
        for point, at, unstable_side in crossed:
            invading = _invading(face, at) if point.kind == "transcritical" else None
            if invading is not None and invading.min() < -1e-9:
                continue  # the branch that crosses here has negative classes on both sides
            if invading is not None and (side := self._branch_off(face, at, invading)):
                forward = (side - point.value) * (unstable_side - point.value) > 0
                point = replace(point, direction="forward" if forward else "backward")
            if not any(_same(point, other) for other in self.points):
                self.points.append(point)

    def _undecided(self, stations: list[Station]) -> None:
        values = sorted(s.value for s in stations)
        steep = np.isnan(stations[0].critical)  # an infinite slope, as of I^0.5 at 0
        if steep or values[-1] - values[0] > 0.02 * (self.high - self.low):
            self.notes.append(
                f"The linear terms cannot decide one branch from {self.name} = {values[0]:.3g} to "
                f"about {values[-1]:.3g}, so that part is left out."
            )
            return
        for end in (self.low, self.high):
            if np.isclose(values, end, rtol=1e-9, atol=0).any():
                self.notes.append(
                    f"Stability is on the edge at {self.name} = {end:.6g}, just where the range "
                    "ends. A wider range may show a bifurcation."
                )

    def _branch_off(self, face: Face, at: Station, invading: np.ndarray) -> float | None:
        """Trace the branch on which empty classes fill. Return a value just along it."""
        state, empty = face.state(at.place), ~face.occupied
        size = state.max() or max(self.model.initial.values()) or 1
        for share in (1e-5, 1e-7, 1e-9, 1e-3):
            state[empty] = share * size * np.where(invading > 1e-12, invading, 0)
            new = replace(face, occupied=state > 0)
            guess = np.append(np.log(state[new.occupied]), at.place[-1])
            normal = np.append(empty[new.occupied], 0.0)
            seed = new.settle(guess, normal / np.linalg.norm(normal))
            if seed is not None and abs(seed[-1] - at.place[-1]) < 0.01:
                if abs(seed[-1] - at.place[-1]) < 1e-5 * share:
                    return None  # a line of rest points at one value, as between two equal strains
                if face.low < np.exp(seed[-1]) < face.high:
                    self._add(new, seed)
                return float(np.exp(seed[-1]))
        return None


def _decided(at: Station) -> bool:
    """Where a real part is lost in rounding, a station cannot tell which side it is on."""
    return bool(np.all(np.abs(at.stability.deciding.real) > 0))


def _invading(face: Face, at: Station) -> np.ndarray | None:
    """The proportions in which empty classes fill, if it is their eigenvalue that crosses."""
    empty, jacobian = ~face.occupied, at.stability.jacobian
    if not empty.any():
        return None
    values, vectors = np.linalg.eig(jacobian[np.ix_(empty, empty)])
    # Gains and losses nearly cancel at a threshold, so rounding is judged by their own size.
    slopes = flow_slopes(at.stability.model, face.state(at.place))
    gross = np.abs(face.model.system.signs) @ np.abs(slopes)
    if np.abs(values).min() > 10 * abs(at.critical) + 1e-9 * gross.diagonal().max():
        return None
    vector = vectors[:, np.abs(values).argmin()].real
    return vector * np.sign(vector[np.abs(vector).argmax()])


def _no_branch(model: Model, rest: Equilibrium) -> str:
    system, advice = model.system, ""
    births = [r for flow, r in zip(model.flows, system.rates, strict=True) if flow.source is None]
    if rest.disease_free and not births:
        closed = all(flow.target for flow in model.flows)
        advice = f"Give it births and deaths{', or waning immunity' * closed}."
    elif rest.disease_free and any(rate.has(*system.state) for rate in births):
        advice = (
            "If births match deaths at any size of population, make the births constant: "
            "`mu * N0`, say, with a parameter `N0`."
        )
    tallies = [name for name in model.compartments if name not in felt_classes(model.system)]
    if tallies:
        advice = (
            f"Nobody leaves {listed(tallies)}. Leave it out, with None as its flows' target, and "
            "see that births or waning immunity renew the susceptible."
        )
    return (
        f"This model's rest points form a continuum, along which {listed(rest.free)} can vary, so "
        f"they lie on no branch. {advice}"
    ).strip()


def _same(a: Bifurcation, b: Bifurcation) -> bool:
    sizes = np.array([[*a.state.values()], [*b.state.values()]])
    near = np.allclose(sizes[0], sizes[1], rtol=1e-4, atol=1e-6 * sizes.max())
    return a.kind == b.kind and near and abs(a.value - b.value) <= 1e-6 * a.value
