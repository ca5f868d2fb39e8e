"""Starting coordinates in the plane.

Where no point can be reached from the known ones, a figure is built in a local frame and then transformed.
That solves Hansen's problem, a traverse with no orientation and a chain of free stations alike.
"""

import itertools
import statistics
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from geoadj.adjustment.parts import components
from geoadj.adjustment.start.frame import Frame, Placement, Rivals
from geoadj.adjustment.start.loci import FITS, clearly_worse
from geoadj.adjustment.start.sights import NORTH, Sights
from geoadj.arrays import Floats, Ints, Mask, any_in_row
from geoadj.model.observations import Observations

# The length of the first side of a figure that has no distance.
_UNSCALED_BASE = 1000.0


class PlaneStart:
    """Fills in north and east, and remembers what it could not decide."""

    def __init__(self) -> None:
        self.ambiguous: Rivals = {}
        self.local = False
        self.mirrored = False
        self.sloping: Mask = np.zeros(0, dtype=bool)  # by point: a spatial observation reaches it

    def extend(
        self,
        observations: Observations,
        rows: Ints,
        coordinates: Floats,
        needed: Mask,
        carry_bearings: bool,
        choose_frame: bool,
    ) -> None:
        """Place what can be placed. With `choose_frame`, a part with under two known points gets a frame."""
        known = ~any_in_row(np.isnan(coordinates[:, :2]))
        if known[needed].all():
            return
        self.sloping = np.isin(np.arange(len(known)), observations.points[rows[observations.reach[rows].all(axis=1)]])
        sights = Sights(observations, rows, coordinates, carry_bearings)
        frame = Frame(sights)
        frame.turn[NORTH] = 1 + 0j
        frame.add({point: complex(*coordinates[point, :2]) for point in np.flatnonzero(known & needed).tolist()})
        figures: list[Frame] = []
        wanted = np.flatnonzero(needed).tolist()
        labels = components(len(known), observations.points[rows[observations.reach[rows, :2].any(axis=1)]])
        while len(frame.position) < len(wanted):
            if self._attach_figures(frame, figures, wanted) or frame.settle_rivals():
                continue
            if not choose_frame or not self._adopt(frame, figures, labels):
                break
        self.ambiguous.update(frame.rivals)
        placed = np.array(list(frame.position.values()), dtype=complex)
        coordinates[list(frame.position), :2] = np.column_stack([placed.real, placed.imag])

    def _attach_figures(self, frame: Frame, figures: list[Frame], wanted: list[int]) -> bool:
        before = len(frame.position)
        for figure in itertools.chain(list(figures), _new_figures(frame, figures, wanted)):
            options = _transformed(figure, frame)
            chosen = options[0] if len(options) == 1 else frame.choose(options) if options else None
            if chosen is not None:
                frame.add(chosen)
                figures.remove(figure)
            elif options:
                first, second = options
                self.ambiguous.update({p: (first[p], second[p]) for p in first if p not in frame.position})
        return len(frame.position) > before

    def _adopt(self, frame: Frame, figures: list[Frame], labels: Ints) -> bool:
        """Let the largest figure of each part that lacks two known points define that part's frame."""
        known = np.bincount(labels[list(frame.position)], minlength=len(labels))
        before = len(frame.position)
        for figure in sorted(figures, key=_worth, reverse=True):
            first = next(iter(figure.position))
            common = [point for point in figure.position if point in frame.position]
            if known[labels[first]] > min(len(common), 1):
                continue
            known[labels[first]] = 2
            pivot = common[0] if common else first
            factor = _scale(figure) / figure.turn.get(NORTH, 1)
            origin = frame.position.get(pivot, 0j)
            offsets = {point: z - figure.position[pivot] for point, z in figure.position.items()}
            placement: Placement = {point: origin + z * factor for point, z in offsets.items()}
            if figure.mirrorable:
                chosen = frame.choose([placement, {point: origin + z.conjugate() for point, z in offsets.items()}])
                self.mirrored |= chosen is None
                placement = chosen or placement
            frame.add(placement)
            figures.remove(figure)
            self.local = True
        return len(frame.position) > before


def _worth(figure: Frame) -> tuple[bool, int]:
    """A figure that has a handedness of its own goes before any that may be mirrored."""
    return len(figure.position) > 2 and not figure.mirrorable, len(figure.position)


def _new_figures(frame: Frame, figures: list[Frame], wanted: list[int]) -> Iterator[Frame]:
    """Grow a figure from each side that has an unplaced end and is in no figure yet; measured sides first."""
    sights = frame.sights
    homes: dict[int, list[Frame]] = {}
    for figure in figures:
        for point in figure.position:
            homes.setdefault(point, []).append(figure)
    for measured, start in itertools.product((True, False), wanted):
        for end in sights.distances[start] if measured else [ray[0] for ray in sights.rays[start]]:
            if start in frame.position and end in frame.position:
                continue
            fewer, other = sorted((start, end), key=lambda point: len(homes.get(point, ())))
            if any(other in figure.position for figure in homes.get(fewer, ())):
                continue
            figure = Frame(sights, scaled=measured)
            figure.add({start: 0j, end: complex(sights.distances[start].get(end, _UNSCALED_BASE))})
            _complete(figure, homes)
            figures.append(figure)
            for point in figure.position:
                homes.setdefault(point, []).append(figure)
            yield figure


def _complete(figure: Frame, homes: dict[int, list[Frame]]) -> None:
    """Decide a figure's ambiguous points, and join to it the earlier figures with which it shares a side."""
    size = 0
    while size < (size := len(figure.position)):
        if size == 2 and not any(figure.sights.rays[point] for point in figure.rivals):
            figure.patience = 0  # no depth of search tells a figure of distances from its mirror image
        if not figure.settle_rivals() and size == 2 and figure.rivals:
            point, (left, _right) = next(iter(figure.rivals.items()))
            figure.start_mirrorable()
            figure.add({point: left})
        if size > 2 and not figure.mirrorable:
            for other in {id(other): other for point in figure.position for other in homes.get(point, ())}.values():
                if len(options := _transformed(other, figure)) == 1:
                    figure.add(options[0])


def _transformed(figure: Frame, frame: Frame) -> list[Placement]:
    """The figure's points in the frame: no placement, one, or two that are mirror images and fit alike."""
    common = [point for point in figure.position if point in frame.position]
    if len(common) == 1 and frame.scaled and not figure.mirrorable:
        group = next((group for group in figure.turn if group in frame.turn), None)
        if group is None or not (figure.scaled or _ratios(figure)):
            return []
        factor = _scale(figure) * frame.turn[group] / figure.turn[group]
        origin, pivot = frame.position[common[0]], figure.position[common[0]]
        return [{point: origin + (z - pivot) * factor for point, z in figure.position.items()}]
    target = np.array([frame.position[point] for point in common])
    fits = []
    for mirror in (False, True) if figure.mirrorable else (False,):
        local = {point: z.conjugate() for point, z in figure.position.items()} if mirror else figure.position
        if (fit := _similarity(np.array([local[point] for point in common]), target)) is not None:
            fits.append((fit[0], {point: fit[1] + fit[2] * z for point, z in local.items()}))
    fits.sort(key=lambda fit: fit[0])
    if len(fits) == 2 and clearly_worse(fits[1][0], fits[0][0], frame.sights.noise):
        fits.pop()
    return [placement for _misfit, placement in fits]


def _similarity(local: NDArray[np.complex128], target: NDArray[np.complex128]) -> tuple[float, complex, complex] | None:
    """Misfit, shift and factor of the transformation on which most common points agree."""
    size = float(np.abs(target - target[:1]).max(initial=0))
    sample = np.unique(np.linspace(0, len(local) - 1, 8 if size else 0).astype(int))
    best = None
    for i, j in itertools.combinations(sample, 2):
        if local[i] != local[j] and target[i] != target[j]:
            factor = (target[j] - target[i]) / (local[j] - local[i])
            gaps = np.minimum(np.abs(target[i] + factor * (local - local[i]) - target) / size, FITS)
            if best is None or gaps.sum() < best.sum():
                best = gaps
    if best is None:
        return None
    local, target = local[best < FITS], target[best < FITS]
    centred = local - local.mean()
    factor = np.vdot(centred, target - target.mean()) / np.vdot(centred, centred)
    return float(best.sum()), complex(target.mean() - factor * local.mean()), complex(factor)


def _ratios(figure: Frame) -> list[float]:
    position = figure.position
    return [
        length / abs(position[other] - z)
        for point, z in position.items()
        for other, length in figure.sights.distances[point].items()
        if other in position and position[other] != z
    ]


def _scale(figure: Frame) -> float:
    """What turns a figure's lengths into metres."""
    return 1.0 if figure.scaled else statistics.median(_ratios(figure) or [1.0])
