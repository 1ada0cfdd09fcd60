"""Many runs at once, and what they say about uncertain values."""

from .influence import prcc, sobol
from .running import sweep
from .sampling import sample
from .spread import bands

__all__ = ["bands", "prcc", "sample", "sobol", "sweep"]
