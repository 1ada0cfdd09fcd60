"""Declare an epidemic model once, as flows. Equations, runs, sliders and R0 follow from it."""

from . import checks, counts, data, models, palette, views
from .branches import bifurcations
from .chance import extinction_probability, gillespie
from .counts import read_counts
from .equilibrium import equilibria
from .errors import (
    AnalysisError,
    EpilibError,
    ExpressionError,
    InputError,
    ModelError,
    SolverError,
    UnknownNameError,
)
from .explorer import explore
from .fitting import fit
from .flows import Flow, Parameter
from .model import Model
from .nextgen import next_generation
from .outbreak import final_size, herd_immunity
from .plots import Curve, Panel
from .reproduction import r0
from .sensitivity import elasticities
from .simulation import Run, simulate
from .stability import jacobian
from .sweeps import bands, prcc, sample, sobol, sweep
from .thresholds import r0_contour, threshold

__all__ = [
    "AnalysisError",
    "Curve",
    "EpilibError",
    "ExpressionError",
    "Flow",
    "InputError",
    "Model",
    "ModelError",
    "Panel",
    "Parameter",
    "Run",
    "SolverError",
    "UnknownNameError",
    "bands",
    "bifurcations",
    "checks",
    "counts",
    "data",
    "elasticities",
    "equilibria",
    "explore",
    "extinction_probability",
    "final_size",
    "fit",
    "gillespie",
    "herd_immunity",
    "jacobian",
    "models",
    "next_generation",
    "palette",
    "prcc",
    "r0",
    "r0_contour",
    "read_counts",
    "sample",
    "simulate",
    "sobol",
    "sweep",
    "threshold",
    "views",
]
