"""The step of a derivation that goes from K to R0, and reads each route of transmission aloud."""

from .document import Document
from .model import Model
from .nextgen import NextGeneration, Route, tidy
from .typeset import Typesetter, number, symbol, symbols_in_words

# Why a block of K has the largest eigenvalue that it does, by the block's shape.
_REASONS = {
    "only entry": (
        "Every case begins in {}, so all other rows of $K$ are zero, and the only eigenvalue that "
        "is not zero is the diagonal entry of that row."
    ),
    "one class": "Cases that begin in {} renew themselves by its diagonal entry.",
    "rank one": (
        "The rows for {} are multiples of one another, so they have one eigenvalue that is not "
        "zero: the sum of their diagonal entries."
    ),
    "cycle": (
        "Infection passes round {} in turn, so the growth per generation is the geometric mean of "
        "those steps."
    ),
    "pair": (
        "For {} it is the larger root of a quadratic, the characteristic equation of their two "
        "rows and columns."
    ),
}


def write_routes(page: Document, steps: NextGeneration) -> None:
    """Add R0's formula, the reason for it, and the routes that make it up."""
    board = steps.board
    if board.r0 is None:
        page.text(
            "$R_0$ is the largest eigenvalue of $K$. No closed form for it came quickly, so it is "
            "computed as a number."
        )
    else:
        page.text(_reason(steps))
        forms, tex = [board.r0], Typesetter(steps.model.system)
        if steps.closed_form:
            forms.append(tidy(board.in_full(board.r0), board.values))
        lines = [f"&= {form}" for form in dict.fromkeys(map(tex, forms))]
        page.aligned(["R_0 " + lines[0], *lines[1:]])
    if not board.routes:
        return
    additive = [shape for _, shape in board.blocks] == ["rank one"]
    if len(board.routes) == 1:
        page.text("There is one route of transmission.")
    else:
        parts = "$R_0$ is the sum of" if additive else "These entries of $K$ are made of"
        page.text(f"{parts} {len(board.routes)} routes of transmission.")
    if additive and board.entries > 1:
        page.text("Each is a loop: it counts the new cases that begin where this one did.")
    page.bullets([_read(steps, route, additive) for route in board.routes])


def produced(model: Model) -> list[str]:
    """The classes, such as virions or bacteria, that the infected make rather than enter."""
    moves = [f for f in model.flows if not f.infection and f.source not in model.infected]
    return list(dict.fromkeys(str(f.target) for f in moves if f.target in model.infected))


def _reason(steps: NextGeneration) -> str:
    """Why the largest eigenvalue is the formula that follows."""
    board, infected = steps.board, steps.model.infected
    if len(infected) == 1:
        return "With one infected class, $K$ is $R_0$ itself."
    reasons = ["$R_0$ is the largest eigenvalue of $K$."]
    if not board.blocks:
        reasons.append("No chain of infection can continue, so every eigenvalue is zero.")
    if len(board.blocks) > 1:
        reasons.append(
            "$K$ falls into groups that cannot both infect each other, as competing strains do. "
            "Each has its own number, and the greatest decides."
        )
    for block, shape in board.blocks:
        if len(block) == 1:
            shape = "only entry" if board.entries == 1 else "one class"
        reasons.append(_REASONS[shape].format(symbols_in_words(infected[i] for i in block)))
    return " ".join(reasons)


def _read(steps: NextGeneration, route: Route, additive: bool) -> str:
    """A route in words, then as a product."""
    board, flow, tex = steps.board, route.flow, Typesetter(steps.model.system, slashes=True)
    infector, factors = symbol(route.infector), [route.chance, route.stay, route.rate]
    if route.start == route.infector:
        journey, factors = "stays", factors[1:]
    elif produced(steps.model):
        journey = f"gives rise to ${tex(route.chance)}$ in ${infector}$. Each stays"
    elif route.chance == 1:
        journey = f"reaches ${infector}$ for certain, stays"
    else:
        journey = f"reaches ${infector}$ with chance ${tex(route.chance)}$, stays"
    whom = f"in ${symbol(flow.source)}$" if flow.source else "at risk"
    where = "" if board.entries == 1 else f", sending them to ${symbol(str(flow.target))}$,"
    share = ""
    if additive and len(board.routes) > 1 and steps.value:
        share = rf", or ${100 * route.value / steps.value:.3g}\%$ of $R_0$"
    product = r" \times ".join(number(board.value(factor)) for factor in factors)
    return (
        f"A case in ${symbol(route.start)}$ {journey} for a time ${tex(route.stay)}$, and infects "
        f"those {whom}{where} at the rate ${tex(route.rate)}$. "
        f"That makes ${product} = {number(route.value)}$ new cases{share}."
    )
