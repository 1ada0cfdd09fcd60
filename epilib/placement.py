"""Find the tidiest cells of a grid for a diagram's classes, by a seeded search."""

import random
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np


class Link(NamedTuple):
    """An arrow to be placed. None stands for the outside world."""

    source: str | None
    target: str | None
    label: complex  # its size
    weight: int  # how much it matters that the arrow runs straight to the right


def _progression(names: Sequence[str], links: Sequence[Link]) -> list[str]:
    """Order the classes so that only the flows which close a loop run backwards."""
    seen, order = set(), list[str]()

    def visit(name: str) -> None:
        if name not in seen:
            seen.add(name)
            for link in sorted(links, key=lambda link: link.weight)[::-1]:
                if link.source == name:
                    visit(str(link.target))
            order.insert(0, name)

    for name in names:
        visit(name)
    return order


def best_cells(group: Sequence[str], links: Sequence[Link], columns: int) -> dict[str, complex]:
    """Simulated annealing. Costs are whole numbers, so that every platform finds the same."""
    names, count = _progression(group, links), len(group)
    ends = [sorted(map(names.index, (str(k.source), str(k.target)))) for k in links]
    onward = np.array([k.source == names[a] for k, (a, _) in zip(links, ends, strict=True)])
    weight = np.where(onward, [link.weight for link in links], 0)
    early, late = np.array(ends).T
    columns = min(columns, count)
    y, x = np.divmod(np.arange(columns * (count * 3 // 2 // columns + 3)), columns)
    # Tables for a line from cell a to cell b, and for how cell c lies to that line.
    dx, dy = x - x[:, None], y - y[:, None]
    length = np.sqrt(100 * dx**2 + 64 * dy**2).astype(int)
    askew = 4 * (dy != 0) + 3 * (dx == 0) + 5 * (dx < 0) + 3 * (dx < 0) * (dy != 0)
    aside = dx[:, :, None] * dy[:, None] - dy[:, :, None] * dx[:, None]
    along = dx[:, :, None] * dx[:, None] + dy[:, :, None] * dy[:, None]
    square = (dx**2 + dy**2)[:, :, None]
    in_the_way = (along > 0) & (along < square) & (7 * aside**2 < square)
    side = np.sign(aside).astype(np.int8)
    branches = np.maximum(np.bincount(np.unique(ends, axis=0).ravel()) - 2, 0)

    def cost(options: np.ndarray) -> np.ndarray:
        a, b, rows = options[:, early], options[:, late], y[options]
        triples = ((a * len(x) + b) * len(x))[:, :, None] + options[:, None]
        sides, blocked = side.take(triples), in_the_way.take(triples)
        splits = sides[:, :, early] * sides[:, :, late] < 0
        crossings = (splits & splits.transpose(0, 2, 1)).sum(axis=(1, 2))
        # A flow back along its own row can arch over the boxes, as in SIRS.
        detour = np.where((dy[a, b] == 0) & ~onward, 0, 70)
        each = length[a, b] * (1 + onward) // 2 + weight * askew[a, b] + detour * blocked.sum(2)
        shape = 12 * np.ptp(rows, axis=1) + (x[options] + rows).sum(1) // 2 + 6 * x[options[:, 0]]
        total = each.sum(1) + 40 * crossings + 20 * blocked.sum(1) @ branches + shape
        return 100 * total + rows @ np.arange(count, 0, -1)  # of equals, early classes go on top

    row, step = np.divmod(np.arange(count), columns)
    snake = row * columns + np.where(row % 2, columns - 1 - step, step)
    best, lowest = snake, cost(snake[None])[0]
    cells, chance = np.arange(len(x)), random.Random(0).random
    moves = min(5 * count**2, 60_000_000 // (len(x) * len(links) * (count + len(links))))
    heats = (1000, *[12_000, 6000] * (3 if count < 13 else 1))
    for heat in heats if max(late - early) > 1 else ():  # a plain chain is best as a snake
        state = best
        for move in range(moves):
            # Try one class in every cell, changing places with whoever is there.
            mover = int(chance() * count)
            options = np.where(state == cells[:, None], state[mover], state)
            options[:, mover] = cells
            costs = cost(options)
            if costs.min() < lowest:
                best, lowest = options[costs.argmin()], costs.min()
            noise = np.array([chance() for _ in cells]) * heat * (1 - move / moves)
            state = options[(costs + noise).argmin()]
    across, down = x[best] - x[best].min(), np.unique(y[best], return_inverse=True)[1]
    if 2 * down[0] > down.max():  # of two mirror images, take the one that starts nearer the top
        down = down.max() - down
    return {name: complex(across[i], down[i]) for i, name in enumerate(names)}
