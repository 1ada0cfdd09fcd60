"""Case counts: read them from a file, look them over, and turn totals into daily counts."""

from .reading import read_counts
from .reviewing import Review, review
from .series import cumulative, daily, weekly

__all__ = ["Review", "cumulative", "daily", "read_counts", "review", "weekly"]
