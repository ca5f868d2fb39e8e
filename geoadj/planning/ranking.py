"""What can be measured between points that exist already, ranked by what it does for one of them."""

from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np

from geoadj.model.kinds import ANGLE, DISTANCE, Kind
from geoadj.model.network import Network
from geoadj.model.sigma import SigmaModel
from geoadj.planning.criteria import score
from geoadj.planning.suggestions import Mark, Measurement, Suggestion, Surroundings, length_between

_BEST = 5
_NO_GAIN = 1e-6


def best_existing(
    network: Network,
    around: Surroundings,
    others: Sequence[int],
    reach: float,
    criterion: str,
    angle: float | None,
    distance: SigmaModel | None,
) -> list[Suggestion]:
    """The best few distances and angles that tie the point to `others`, each with the file's centring."""
    ranked = []
    for kind, far, marks in _possible(network, around, others, reach):
        sigma = angle if kind is ANGLE else distance.at(length_between(*marks)) if distance else None
        if sigma is None or around.changes_datum(row := around.gradient(kind, marks)):
            continue
        sigma = float(np.hypot(sigma, network.settings.centring * np.linalg.norm(row)))
        suggestion = around.suggestion("existing", far, Measurement(kind, marks, sigma))
        before, after = suggestion.before, suggestion.after
        if criterion == "E" and after.major > (1 + _NO_GAIN) * before.major:
            continue  # it brings in the error of a control point
        if after.major**2 + after.minor**2 < (1 - _NO_GAIN) * (before.major**2 + before.minor**2):
            variances = np.array([[after.major**2, after.minor**2, 0.0, 0.0]])
            ranked.append(([float(f"{score(name, variances):.7g}") for name in (criterion, "A")], suggestion))
    # The same angle from another back sight is no other choice.
    best: dict[tuple[Kind, Mark, Mark], Suggestion] = {}
    for _scores, suggestion in sorted(ranked, key=lambda pair: pair[0]):
        (one,) = suggestion.measurements
        best.setdefault((one.kind, one.marks[0], suggestion.far), suggestion)
    return list(best.values())[:_BEST]


def _possible(
    network: Network, around: Surroundings, others: Sequence[int], reach: float
) -> Iterator[tuple[Kind, Mark, tuple[Mark, ...]]]:
    ids, point = network.points.ids, around.origin
    marks = [around.marks[other] for other in others]

    def sees(station: Mark, target: Mark, kind: Kind = ANGLE) -> bool:
        clear = network.settings.fieldwork.allows(ids[station.point], ids[target.point], kind)
        return clear and 0 < length_between(station, target) <= reach

    for mark in marks:
        if sides := [side for side in ((point, mark), (mark, point)) if sees(*side, DISTANCE)]:
            yield DISTANCE, mark, sides[0]
        if sees(mark, point):
            yield from ((ANGLE, mark, (mark, back, point)) for back in marks if sees(mark, back))
    for back, fore in combinations([mark for mark in marks if sees(point, mark)], 2):
        yield ANGLE, fore, (point, back, fore)
