"""The catalogue. Each model is only a declaration: no analysis knows any of them by name.

The five paper models keep their authors' symbols, so one letter can mean different things in two
of them. Parameter ranges size the sliders; they are ours, not estimates.
"""

from .flows import Flow, Parameter
from .model import Model

__all__ = ["richards", "scpur", "seir", "sir", "sis", "sveaihrv", "sveir", "svir", "verhulst"]

_DAILY = "per day"
_NO_UNIT = "no unit"
_TRANSMISSION = Parameter(0.3, 0, 1.5, "transmission rate", _DAILY)
_RECOVERY = Parameter(0.1, 0.02, 1, "recovery rate", _DAILY)
_HETHCOTE = (
    "H. W. Hethcote (2000), The mathematics of infectious diseases, SIAM Review 42, 599-653 "
    "(cited second-hand)."
)


def _deaths(*classes: str) -> list[Flow]:
    return [Flow(name, None, f"mu * {name}") for name in classes]


verhulst = Model(
    name="Verhulst",
    flows=[Flow(None, "N", "r * N * (1 - N / K)")],
    initial={"N": 10},
    labels={"N": "population"},
    parameters={
        "r": Parameter(0.1, 0.01, 0.5, "growth rate while numbers are small", _DAILY),
        "K": Parameter(1000, 100, 2000, "carrying capacity", "people"),
    },
    duration=120,
    citation="P.-F. Verhulst (1838), Notice sur la loi que la population suit dans son "
    "accroissement, Correspondance Mathématique et Physique 10, 113-121 (cited second-hand).",
)

richards = Model(
    name="Richards growth with distancing",
    flows=[Flow(None, "N", "r * N * (1 - (N / K)^beta)"), Flow("N", None, "gamma * N")],
    initial={"N": 1},
    labels={"N": "patients under supervision"},
    parameters={
        "r": Parameter(0.19, 0.01, 0.5, "growth rate while numbers are small", _DAILY),
        "K": Parameter(1250, 500, 2000, "carrying capacity", "people"),
        "beta": Parameter(0.8, 0.05, 4, "shape of the slowing", _NO_UNIT),
        "gamma": Parameter(0.005, 0, 0.25, "effect of distancing", _DAILY),
    },
    duration=120,
    presets={
        "Eq. (14): distancing": {},
        "Eq. (13): no distancing": {"r": 0.027, "K": 1500, "beta": 0.15, "gamma": 0},
    },
    citation="O. W. Arditya, Widowati, Sutimin, R. H. Tjahjana and E. Triyana, Logistic model "
    "development of COVID-19 spread with physical distancing intervention (in Indonesian), "
    "equations (6) and (14). The start is ours.",
)

sir = Model(
    name="SIR",
    flows=[Flow("S", "I", "beta * S * I / N", infection=True), Flow("I", "R", "gamma * I")],
    initial={"S": 990, "I": 10, "R": 0},
    labels={"S": "susceptible", "I": "infectious", "R": "recovered"},
    parameters={"beta": _TRANSMISSION, "gamma": _RECOVERY},
    where={"N": "S + I + R"},
    infected=["I"],
    duration=160,
    citation="W. O. Kermack and A. G. McKendrick (1927), A contribution to the mathematical "
    "theory of epidemics, Proceedings of the Royal Society A 115, 700-721 (cited second-hand).",
)

sis = Model(
    name="SIS",
    flows=[Flow("S", "I", "beta * S * I / N", infection=True), Flow("I", "S", "gamma * I")],
    initial={"S": 990, "I": 10},
    labels={"S": "susceptible", "I": "infectious"},
    parameters={"beta": _TRANSMISSION, "gamma": _RECOVERY},
    where={"N": "S + I"},
    infected=["I"],
    duration=100,
    citation=_HETHCOTE,
)

seir = Model(
    name="SEIR",
    flows=[
        Flow(None, "S", "mu * N"),
        Flow("S", "E", "beta * S * I / N", infection=True),
        Flow("E", "I", "sigma * E"),
        Flow("I", "R", "gamma * I"),
        *_deaths("S", "E", "I", "R"),
    ],
    initial={"S": 990, "E": 0, "I": 10, "R": 0},
    labels={"S": "susceptible", "E": "exposed", "I": "infectious", "R": "recovered"},
    parameters={
        "beta": _TRANSMISSION,
        "sigma": Parameter(0.2, 0.02, 1, "rate of becoming infectious", _DAILY),
        "gamma": _RECOVERY,
        "mu": Parameter(4e-5, 1e-5, 0.1, "birth and death rate", _DAILY),
    },
    where={"N": "S + E + I + R"},
    infected=["E", "I"],
    duration=200,
    citation=_HETHCOTE,
)

# The paper names no unit of time; days are our reading.
svir = Model(
    name="SVIR",
    flows=[
        Flow(None, "S", "r * S * (1 - S / K)"),
        Flow("S", "V", "alpha * S"),
        Flow("S", "I", "beta * S * I", infection=True),
        Flow("V", "I", "beta1 * V * I", infection=True),
        Flow("V", "R", "gamma1 * V"),
        Flow("I", "R", "gamma * I"),
        Flow("I", None, "omega * I"),
        *_deaths("S", "V", "I", "R"),
    ],
    initial={"S": 0.8, "V": 0.1, "I": 0.1, "R": 0},
    labels={"S": "susceptible", "V": "vaccinated", "I": "infectious", "R": "recovered or immune"},
    parameters={
        "beta": Parameter(0.1, 0.001, 2, "transmission to S", "per unit of I per day"),
        "beta1": Parameter(0.00045, 0.0001, 2, "transmission to V", "per unit of I per day"),
        "r": Parameter(0.04, 0.025, 0.2, "growth rate of S", _DAILY),
        "K": Parameter(1, 0.2, 5, "carrying capacity of S", "population units"),
        "alpha": Parameter(0.01, 0, 0.025, "vaccination rate", _DAILY),
        "gamma": Parameter(0.0001, 0.00001, 0.1, "recovery rate", _DAILY),
        "gamma1": Parameter(0.004, 0, 0.05, "rate at which V become immune", _DAILY),
        "omega": Parameter(0.02, 0, 0.1, "death rate from the disease", _DAILY),
        "mu": Parameter(0.01, 0.002, 0.025, "natural death rate", _DAILY),
    },
    infected=["I"],
    unit="population units",
    duration=1000,
    presets={"Figure 1: dies out": {"beta": 0.002}, "Figure 2: endemic": {}},
    citation="J. Harianto and I. P. Sari, Local dynamics of an SVIR epidemic model with logistic "
    "growth, system (1) and Figure 2.",
)

sveir = Model(
    name="SVEIR",
    flows=[
        Flow(None, "S", "zeta * S * (1 - S / K)"),
        Flow("S", "V", "phi * S"),
        Flow("S", "E", "beta * S * I / N", infection=True),
        Flow("V", "R", "tau * V"),
        Flow("E", "I", "gamma * E"),
        Flow("I", "R", "(sigma + r) * I"),
        Flow("I", None, "d * I"),
        *_deaths("S", "V", "E", "I", "R"),
    ],
    initial={"S": 26_780_410, "V": 48_440, "E": 19_750, "I": 3_840, "R": 280},
    labels={
        "S": "susceptible",
        "V": "vaccinated",
        "E": "exposed",
        "I": "confirmed, infectious",
        "R": "recovered or immune",
    },
    parameters={
        "beta": Parameter(0.036, 0.005, 0.3, "transmission rate", _DAILY),
        "zeta": Parameter(0.1, 0.1, 0.99, "growth rate of S", _DAILY),
        "phi": Parameter(0.01, 0.01, 0.1, "vaccination rate", _DAILY),
        "tau": Parameter(0.01, 0.01, 0.1, "rate at which V become immune", _DAILY),
        "gamma": Parameter(0.06003, 0.01, 0.5, "rate of becoming infectious", _DAILY),
        "sigma": Parameter(0.01, 0, 0.1, "natural recovery rate", _DAILY),
        "r": Parameter(0.01, 0.01, 0.1, "recovery rate by treatment", _DAILY),
        "d": Parameter(0.0009, 0, 0.01, "death rate from the disease", _DAILY),
        "mu": Parameter(1 / (65 * 365), 1e-5, 1e-3, "natural death rate", _DAILY),
        "K": Parameter(3e8, 1e8, 6e8, "carrying capacity of S", "people"),
        "N": Parameter(2.68e8, 2e7, 6e8, "population, held constant", "people"),
    },
    infected=["E", "I"],
    duration=60,
    citation="J. Nainggolan (2023), Model analysis of the spread of COVID-19 with logistic growth "
    "recruitment, BAREKENG 17(2), 887-894, system (1) and the low ends of Table 1.",
)

scpur = Model(
    name="SCPUR",
    flows=[
        Flow(None, "s", "mu"),
        Flow("s", "c", "(1 - rho1) * (1 - rho2) * beta * s * (c + u)", infection=True),
        Flow("c", "p", "delta1 * c"),
        Flow("c", "u", "delta2 * c"),
        Flow("c", "r", "sigma * c"),
        Flow("p", "r", "q * alpha * p"),
        Flow("p", None, "(1 - q) * omega * p"),
        Flow("u", None, "omega * u"),
        Flow("r", "s", "gamma * r"),
        *_deaths("s", "c", "p", "u", "r"),
    ],
    initial={"s": 0.99, "c": 0.01, "p": 0, "u": 0, "r": 0},
    labels={
        "s": "susceptible",
        "c": "carriers, no symptoms",
        "p": "symptoms, reported",
        "u": "symptoms, unreported",
        "r": "recovered",
    },
    parameters={
        "beta": Parameter(0.75, 0, 1.5, "transmission rate", _DAILY),
        "rho1": Parameter(0.3, 0, 1, "share with good natural immunity", _NO_UNIT),
        "rho2": Parameter(0.08, 0, 1, "share of transmission cut by restrictions", _NO_UNIT),
        "delta": Parameter(0.2, 0.05, 0.5, "rate of developing symptoms", _DAILY),
        "delta2": Parameter(0.04, 0, 0.2, "rate of developing unreported symptoms", _DAILY),
        "sigma": Parameter(0.17, 0, 0.5, "recovery rate of carriers", _DAILY),
        "q": Parameter(0.96, 0, 1, "success of quarantine, as a weight", _NO_UNIT),
        "alpha": Parameter(0.1, 0.02, 0.5, "recovery rate in quarantine", _DAILY),
        "omega": Parameter(0.5, 0.01, 1, "death rate from the disease", _DAILY),
        "gamma": Parameter(0.01, 0, 0.05, "rate of losing immunity", _DAILY),
        "mu": Parameter(0.00322, 1e-5, 0.01, "birth and death rate", _DAILY),
    },
    where={"delta1": "delta - delta2"},
    infected=["c", "p", "u"],
    unit="share of the population",
    duration=400,
    citation="A. Bani, S. Toaha and Kasbawati (2021), Stability analysis of SCPUR mathematical "
    "model for the spread of COVID-19, J. Math. Comput. Sci. 11(4), 4082-4103, equations (6) to "
    "(10). The start is ours.",
)

_PER_CONTACT = "per person per day"

sveaihrv = Model(
    name="Eight classes",
    flows=[
        Flow(None, "S", "Lambda"),
        Flow("S", "Vs", "nu * S"),
        Flow("S", "E", "beta1 * S * A", infection=True),
        Flow("Vs", "E", "beta2 * Vs * A", infection=True),
        Flow("R", "E", "beta3 * R * A", infection=True),
        Flow("VR", "E", "beta4 * VR * A", infection=True),
        Flow("E", "A", "gamma * (1 - omega) * E"),
        Flow("E", "I", "gamma * omega * E"),
        Flow("A", "R", "alpha1 * A"),
        Flow("A", "I", "alpha2 * A"),
        Flow("I", "H", "delta1 * I"),
        Flow("I", "R", "delta2 * I"),
        Flow("H", "R", "sigma * H"),
        Flow("R", "VR", "theta * R"),
        Flow("I", None, "d1 * I"),
        Flow("H", None, "d2 * H"),
        *_deaths("S", "Vs", "E", "A", "I", "H", "R", "VR"),
    ],
    initial={"S": 100_000, "Vs": 50_000, "E": 150, "A": 100, "I": 150, "H": 45, "R": 259, "VR": 35},
    labels={
        "S": "susceptible",
        "Vs": "vaccinated",
        "E": "exposed",
        "A": "infectious, no symptoms",
        "I": "symptoms, isolating",
        "H": "in hospital",
        "R": "recovered",
        "VR": "recovered and vaccinated",
    },
    parameters={
        "beta1": Parameter(0.00815, 1e-5, 0.02, "transmission to S", _PER_CONTACT),
        "beta2": Parameter(4.9e-7, 1e-8, 1e-5, "transmission to Vs", _PER_CONTACT),
        "beta3": Parameter(5.8e-7, 1e-8, 1e-5, "transmission to R", _PER_CONTACT),
        "beta4": Parameter(1.1e-8, 1e-9, 1e-6, "transmission to VR", _PER_CONTACT),
        "Lambda": Parameter(250, 10, 500, "births and arrivals", "people per day"),
        "nu": Parameter(0.4, 0, 1, "vaccination rate of S", _DAILY),
        "theta": Parameter(0.05, 0, 1, "vaccination rate of R", _DAILY),
        "gamma": Parameter(0.11, 0.02, 1, "rate of leaving the exposed class", _DAILY),
        "omega": Parameter(0.58, 0, 1, "share who get symptoms at once", _NO_UNIT),
        "alpha1": Parameter(0.27, 0.02, 1, "recovery rate of A", _DAILY),
        "alpha2": Parameter(0.19, 0, 1, "rate at which A get symptoms", _DAILY),
        "delta1": Parameter(0.125, 0, 0.5, "rate of admission to hospital", _DAILY),
        "delta2": Parameter(0.165, 0.02, 0.5, "recovery rate of I", _DAILY),
        "sigma": Parameter(0.0701, 0.02, 0.5, "recovery rate of H", _DAILY),
        "d1": Parameter(0.018, 0, 0.1, "death rate from the disease in I", _DAILY),
        "d2": Parameter(0.06, 0, 0.2, "death rate from the disease in H", _DAILY),
        "mu": Parameter(4.2e-5, 1e-5, 1e-3, "natural death rate", _DAILY),
    },
    infected=["E", "A", "I", "H"],
    duration=100,
    presets={
        "Table 2": {},
        "Figure 1": {"beta1": 0.000815, "beta2": 5.9e-7, "beta3": 4.5e-7},
        "Figure 2": {"beta2": 5.9e-6, "beta3": 4.5e-6},
    },
    citation="M. M. M. Ihsanjaya and N. Susyanto (2023), A mathematical model for policy of "
    "vaccinating recovered people in controlling the spread of COVID-19 outbreak, AIMS Press, "
    "system (2.1) and Table 2.",
)
