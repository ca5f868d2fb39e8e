"""The last resort for a small group that is determined but that no construction reaches: many random starts."""

import numpy as np
from scipy.optimize import least_squares

from geoadj.adjustment.equations import Equations
from geoadj.adjustment.parts import components
from geoadj.adjustment.start.coordinates import two_positions
from geoadj.arrays import Floats, Ints, Mask, grouped
from geoadj.language import N_, _
from geoadj.progress import stage

_LARGEST_GROUP = 12
_STARTS = 24
# Sums of squares within this of the least fit equally well.
_ALIKE = 10.0


@stage(N_("starting coordinates"))
def search(equations: Equations, coordinates: Floats, guessed: Mask) -> tuple[Floats, dict[int, str]]:
    """Coordinates for the `guessed` ones, and the reason for each point that gets none."""
    network, rows = equations.network, equations.rows
    observations = network.observations
    points = observations.points[rows]
    needs = (guessed[points] & observations.reach[rows][:, None, :]).any(axis=2) & (points >= 0)
    members = np.where(needs, points, -1)
    touching = np.flatnonzero(needs.any(axis=1))
    labels = components(len(guessed), members)
    coordinates, failures = coordinates.copy(), {}
    no_start = _("no starting position was found for it; give approximate coordinates")
    for _label, among in grouped(labels[members[touching].max(axis=1)]):
        own = touching[among]
        group = np.setdiff1d(members[own], [-1])
        free = guessed & np.isin(np.arange(len(guessed)), group)[:, None]
        sets = observations.direction_set[rows]
        orienting = np.flatnonzero((sets >= 0) & np.isin(sets, sets[own]) & ~needs.any(axis=1))
        local = Equations(network, rows[np.union1d(own, orienting)], ~free)
        found = _minima(local, coordinates, free) if len(group) <= _LARGEST_GROUP else []
        if found:
            coordinates[free] = found[0][free]
        else:
            failures.update(dict.fromkeys(group.tolist(), no_start))
        if found and _isolated(local, found[0]):
            failures.update(_rivalry(local, group, free, found))
    return coordinates, failures


def _isolated(equations: Equations, coordinates: Floats) -> bool:
    """Whether a solution stands alone. If not, the datum settles it, or the adjustment names it as loose."""
    linearisation = equations.linearise(equations.parameters(coordinates))
    return not equations.system(linearisation, np.zeros(equations.slots, dtype=bool)).loose.any()


def _rivalry(equations: Equations, group: Ints, free: Mask, found: list[Floats]) -> dict[int, str]:
    """The reasons for the points that lie in different places in equally good solutions."""
    reasons = {}
    for point in group.tolist():
        places: list[Floats] = []
        for coordinates in found:
            place = np.where(free[point] | equations.observed[point], coordinates[point], np.nan)
            if all(np.nanmax(np.abs(place - other)) > 0.05 for other in places):
                places.append(place)
        if len(places) > 1:
            reasons[point] = two_positions(equations.network, places[:2])
        if len(places) > 4:
            reasons[point] = _("many positions fit equally well, as on a danger circle; add an observation")
    return reasons


def _minima(equations: Equations, coordinates: Floats, free: Mask) -> list[Floats]:
    """The best solution, then those that fit as well; none if the best is a poor fit found only once."""
    known = np.ma.masked_array(coordinates, ~equations.observed | free)
    centre = known.mean(axis=0).filled(0.0)
    observations = equations.network.observations
    sides = equations.rows[~equations.angular & (observations.start[equations.rows] >= 0)]
    size = max(float(np.abs(known - centre).filled(0.0).max()), np.abs(observations.value[sides]).max(initial=1.0))
    random = np.random.default_rng(0)
    results = []
    for attempt in range(_STARTS * min(int(free.any(axis=1).sum()), 3)):
        reach = size * (0.5, 1.5, 4.0)[attempt % 3]
        start = np.where(free, centre + random.uniform(-reach, reach, coordinates.shape), coordinates)
        results.append(_descend(equations, equations.parameters(start)))
    results.sort(key=lambda result: result[0])
    least = results[0][0]
    good = [found for cost, found in results if cost <= 1.01 * least + _ALIKE]
    return good if len(good) > 1 or least < 100 * len(equations.rows) else []


def _descend(equations: Equations, start: Floats) -> tuple[float, Floats]:
    sigma = equations.linearise(start).sigma

    def moved(shifts: Floats) -> Floats:
        return start + equations.by_slot(shifts)

    def jacobian(shifts: Floats) -> Floats:
        by_slot = equations.whitened_rows(equations.linearise(moved(shifts)).jacobian, sigma)
        return np.asarray(-by_slot[:, equations.unknowns].toarray())

    def misclosures(shifts: Floats) -> Floats:
        return equations.whitened(equations.misclosures(moved(shifts)), sigma)

    method = "lm" if len(equations.rows) >= len(equations.unknowns) else "trf"
    result = least_squares(misclosures, np.zeros(len(equations.unknowns)), jacobian, method=method, max_nfev=120)
    final = equations.linearise(moved(result.x))
    return float(np.sum(equations.whitened(final.misclosures, final.sigma) ** 2)), equations.coordinates(
        final.parameters
    )
