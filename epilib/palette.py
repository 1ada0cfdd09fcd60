"""The course's look: one colour for each kind of class, and one style of axes."""

from collections.abc import Sequence
from typing import Any

# Okabe and Ito's colours, then three of Paul Tol's; both sets are made for colour-blind readers.
BLUE, ORANGE, VERMILION, GREEN = "#0072B2", "#E69F00", "#D55E00", "#009E73"
SKY, PINK, INK = "#56B4E9", "#CC79A7", "#333333"
WINE, OLIVE, INDIGO = "#882255", "#999933", "#332288"
GREY = "#777777"
CYCLE = (BLUE, VERMILION, GREEN, ORANGE, PINK, SKY, WINE, OLIVE, INDIGO, INK)

# Names choose colours and nothing else: no analysis reads a role from a name.
_USUAL = {
    **dict.fromkeys(["S", "s", "N"], BLUE),
    **dict.fromkeys(["V", "Vs"], SKY),
    "E": ORANGE,
    **dict.fromkeys(["A", "c"], PINK),
    **dict.fromkeys(["I", "u"], VERMILION),
    **dict.fromkeys(["H", "p"], WINE),
    **dict.fromkeys(["R", "r"], GREEN),
    "VR": OLIVE,
}

STYLE: dict[Any, Any] = {
    "figure.figsize": (7.0, 3.6),
    "figure.dpi": 100,
    "figure.facecolor": "white",
    "font.size": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#E8E8E8",
    "lines.linewidth": 2.0,
    "legend.frameon": False,
}


def colours(names: Sequence[str]) -> dict[str, str]:
    """Give each class its usual colour, or else one that the others have left free.

    >>> colours(["S", "Q"]) == {"S": BLUE, "Q": VERMILION}
    True
    """
    chosen: dict[str, str] = {}
    for name in names:
        if name in _USUAL and _USUAL[name] not in chosen.values():
            chosen[name] = _USUAL[name]
    spare = [colour for colour in CYCLE if colour not in chosen.values()] + [*CYCLE] * len(names)
    return {name: chosen.get(name) or spare.pop(0) for name in names}
