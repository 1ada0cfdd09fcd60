"""Decide where a diagram's boxes, arrows and labels go.

Boxes take the cells of a grid, as `placement` chooses. Each arrow then takes the plainest free
curve, and each label the clearest spot beside its arrow.
Points and sizes are complex numbers, x + yj, in pixels with y running down the page.
"""

import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from .placement import Link, best_cells

WIDTH = 880
_CLASH = 1000  # the cost of an overlap, beside which every matter of taste is small
# How far to the side a curve's control points may be pulled.
_SWINGS = (0, 30, -30, 60, -60, 85, -85, 130, -130, 200, -200)


class Box(NamedTuple):
    centre: complex
    size: complex

    def corners(self) -> np.ndarray:
        return self.centre + np.array([-self.size, self.size]) / 2

    def gap(self, centre: np.ndarray | complex, size: complex = 0j) -> np.ndarray:
        """The clear space between this box and some points, or another box. Negative inside."""
        apart, reach = np.asarray(centre - self.centre), (self.size + size) / 2
        return np.maximum(abs(apart.real) - reach.real, abs(apart.imag) - reach.imag)


def _together(boxes: Iterable[Box]) -> Box:
    """Many boxes as one box of arrays, so that all are measured at once."""
    return Box(*np.array(list(boxes), complex).reshape(-1, 2).T)


class Layout(NamedTuple):
    boxes: dict[str, Box]
    curves: dict[int, np.ndarray]  # by the link's index: close-set points, from tail to tip
    labels: dict[int, Box]
    crowded: set[int]  # the links for which no clear place was found

    def ink(self, without: int | None = None) -> np.ndarray:
        return np.concatenate([[], *(c for i, c in self.curves.items() if i != without)])

    def outline(self) -> np.ndarray:
        solids = [*self.boxes.values(), *self.labels.values()]
        return np.concatenate([self.ink(), *(box.corners() for box in solids)])


def grid(sizes: Mapping[str, complex], links: Sequence[Link]) -> dict[str, complex]:
    """Give each class a cell, column + row * 1j. Unconnected groups go one below another."""
    inner = [link for link in links if link.source and link.target]
    groups = {name: [name] for name in sizes}
    for link in inner:
        joined = groups[str(link.source)] + groups[str(link.target)]
        groups |= dict.fromkeys(joined, [name for name in sizes if name in joined])
    loners = [name for name in sizes if len(groups[name]) == 1]
    columns = 7
    while True:
        cells: dict[str, complex] = {}
        for group in dict.fromkeys(tuple(g) for g in groups.values() if len(g) > 1):
            top = max((cell.imag + 1 for cell in cells.values()), default=0)
            found = best_cells(group, [link for link in inner if link.source in group], columns)
            cells |= {name: cell + top * 1j for name, cell in found.items()}
        top = max((cell.imag + 1 for cell in cells.values()), default=0)
        cells |= {name: complex(i % columns, top + i // columns) for i, name in enumerate(loners)}
        width = np.ptp(Layout(_boxes(cells, sizes, links, 0), {}, {}, set()).outline().real)
        if width < WIDTH - 40 or columns == 1:
            return cells
        used = max(cell.real for cell in cells.values()) + 1
        columns = max(1, int(used * (WIDTH - 41) / width))


def _boxes(
    cells: Mapping[str, complex], sizes: Mapping[str, complex], links: Sequence[Link], slack: int
) -> dict[str, Box]:
    """Turn cells into pixels, leaving room between columns for the labels that must go there."""
    column = {name: int(cell.real) for name, cell in cells.items()}
    widths, gaps = np.zeros(max(column.values()) + 1), np.full(max(column.values()) + 1, 76.0)
    for name, i in column.items():
        widths[i] = max(widths[i], sizes[name].real)
    for source, target, label, _ in links:
        if source and target and abs(column[source] - column[target]) == 1:
            i = max(column[source], column[target])
            gaps[i] = max(gaps[i], label.real + 36)
    gaps[0] = 0
    gaps += np.clip((WIDTH - 80 - sum(widths + gaps)) // len(gaps), 0, slack)
    x = np.cumsum(widths + gaps) - widths / 2
    y = {name: cell.imag * (120 + slack) for name, cell in cells.items()}
    return {
        name: Box(complex(x[i], y[name]), complex(widths[i], sizes[name].imag))
        for name, i in column.items()
    }


def arrange(
    cells: Mapping[str, complex], sizes: Mapping[str, complex], links: Sequence[Link], slack: int
) -> Layout:
    """Place everything, with up to `slack` more pixels than usual between boxes."""
    page = Layout(_boxes(cells, sizes, links, slack), {}, {}, set())
    spans = {
        i: abs(cells[link.source] - cells[link.target])
        for i, link in enumerate(links)
        if link.source and link.target
    }
    inner = sorted(spans, key=lambda i: round(spans[i], 6))
    for i in inner:
        paired = sum({*links[i][:2]} == {*other[:2]} for other in links) > 1
        _route(page, i, page.boxes[str(links[i].source)], page.boxes[str(links[i].target)], paired)
    for i in inner:
        _settle(page, i, _beside(page.curves[i], links[i].label))
    for i, link in enumerate(links):
        if i not in spans:
            _settle(page, i, _stubs(page.boxes[str(link.source or link.target)], link))
    return page


def _too_wide(drawn: np.ndarray, extra: np.ndarray) -> bool:
    return np.ptp(np.append(drawn, extra).real) > max(WIDTH, np.ptp(drawn.real))


def _route(page: Layout, index: int, start: Box, end: Box, paired: bool) -> None:
    """Choose the least bent Bézier curve that misses the boxes and keeps off other arrows."""
    line = end.centre - start.centre
    left = -1j * line / abs(line)
    a, b = (box.centre + 8 * paired * left for box in (start, end))  # two-way flows keep left
    t = np.linspace(0, 1, int(abs(line) / 2))
    ink = KDTree(page.ink().astype(complex).view(float).reshape(-1, 2))
    others = _together(box for box in page.boxes.values() if box not in (start, end))
    drawn = page.outline()
    shapes = [
        ((abs(p) + abs(q) + 2 * abs(p - q)) // 20 + 2 * (reach < 0.3), p, q, reach)
        for p, q, reach in itertools.product(_SWINGS, _SWINGS, (0.3, 0.05))
    ]
    # Of equals, arch upwards: deaths leave from below.
    shapes.sort(key=lambda shape: (shape[0], shape[1] * left.imag > 0))
    lowest = np.inf
    for bend, p, q, reach in shapes:
        if bend >= lowest:
            break
        pulls = (a + reach * line + p * left) * (1 - t) + (b - reach * line + q * left) * t
        curve = a * (1 - t) ** 3 + 3 * t * (1 - t) * pulls + b * t**3
        curve = curve[(start.gap(curve) > 0.01) & (end.gap(curve) > 2.01)]
        room = ink.query(curve.view(float).reshape(-1, 2), distance_upper_bound=40)[0]
        cost = bend + 2 * (room < 9).sum() + 6 * sum(room[[0, 1, 2, -3, -2, -1]] < 11)
        cost += 8 * bool(bend and room[len(room) // 2] < 36)  # an arch leaves room for labels
        if cost < lowest:
            clear = others.gap(curve[:, None]).min(initial=99)
            cost += _CLASH * (clear < 4) + 2 * max(0, (25 if bend else 14) - round(clear))
            cost += _CLASH * _too_wide(drawn, curve)
            if cost < lowest:
                lowest, page.curves[index] = cost, curve
    if lowest >= _CLASH:
        page.crowded.add(index)


_Option = tuple[float, np.ndarray, Box]  # a cost, an arrow and its label


def _against(point: complex, direction: complex, size: complex) -> Box:
    """A box just clear of the line through `point` that is square to `direction`."""
    unit = direction / abs(direction)
    reach = (abs(unit.real) * size.real + abs(unit.imag) * size.imag) / 2
    return Box(point + unit * (reach + 5), size)


def _beside(curve: np.ndarray, size: complex) -> Iterator[_Option]:
    """Places for a label along its arrow: best at the middle, and above or to the right."""
    for percent, turn in itertools.product(range(20, 81, 6), (1j, -1j)):
        i = len(curve) * percent // 100
        normal = turn * (curve[i + 1] - curve[i - 1])
        label = _against(curve[i], normal, size)
        on_head = label.gap(curve[-1]) < 14
        below = normal.imag > 0.01 * normal.real
        inside = ((curve[i] - (curve[0] + curve[-1]) / 2) / normal).real < -1  # of an arch
        yield abs(percent - 50) / 3 + 3 * below + 5 * inside + 30 * on_head, curve, label


def _stubs(box: Box, link: Link) -> Iterator[_Option]:
    """Short arrows labelled at the free end. Births prefer the left, and deaths the bottom."""
    ways: tuple[complex, ...] = (1j, -1j, 1, 1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j, -1)
    ways += (0.4 + 1j, -0.4 + 1j, 0.4 - 1j, -0.4 - 1j, 2 + 1j, -2 + 1j, 2 - 1j, -2 - 1j)
    for (rank, way), length in itertools.product(enumerate(ways), (28, 44, 64)):
        ray = box.centre + way / abs(way) * np.arange(0, abs(box.size) + 70, 2)
        curve = ray[box.gap(ray) > (0.01 if link.source else 2.01)][: length // 2 + 1]
        cost = (rank if link.source or way != -1 else -2) + (length - 28) / 3
        yield cost, curve if link.source else curve[::-1], _against(curve[-1], way, link.label)


def _settle(page: Layout, index: int, options: Iterator[_Option]) -> None:
    """Take the option that overlaps nothing and is least likely to be misread."""
    ink, outline, lowest = page.ink(without=index), page.outline(), np.inf
    boxes, labels = _together(page.boxes.values()), _together(page.labels.values())
    solids = _together([*page.boxes.values(), *page.labels.values()])
    is_stub = index not in page.curves
    for cost, curve, label in sorted(options, key=lambda option: option[0]):
        if cost >= lowest:
            break
        to_arrow, to_solid = label.gap(ink).min(initial=99), solids.gap(*label).min()
        # A wide label that lies along another arrow would be read as that arrow's.
        astray = abs(ink - label.centre).min(initial=99) < min(28, abs(curve - label.centre).min())
        clashes = [astray, to_arrow < 9, to_solid < 5, label.gap(curve).min() < 1]
        clashes.append(_too_wide(outline, label.corners()))
        cost += (
            2 * max(0, 15 - round(to_arrow))
            + max(0, 24 - round(to_arrow)) / 4
            + 2 * max(0, 12 - round(to_solid))
        )
        if is_stub:
            room = abs(ink[:, None] - curve[::4]).min(initial=99)
            to_labels = labels.gap(curve[:, None]).min(initial=99)
            clashes += [room < 6, to_labels < 9, solids.gap(curve[:, None]).min() < 0]
            cost += 2 * max(0, 16 - round(room)) + 2 * max(0, 16 - round(to_labels))
        else:  # beside a box that its arrow only passes, a label would seem to be that box's
            passed = np.minimum(boxes.gap(curve[0]), boxes.gap(curve[-1])) > 5
            cost += max(0, 24 - round(boxes.gap(*label)[passed].min(initial=99)))
        cost += _CLASH * sum(map(bool, clashes))
        if cost < lowest:
            lowest, page.curves[index], page.labels[index] = cost, curve, label
    if lowest >= _CLASH / 2:
        page.crowded.add(index)
