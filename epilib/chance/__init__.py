"""The same flows with whole people, who move one at a time and by chance."""

from .branching import extinction_probability
from .ensemble import gillespie

__all__ = ["extinction_probability", "gillespie"]
