"""Suggested observations: as sentences for a field crew, and as records."""

from collections.abc import Iterator
from itertools import groupby
from typing import Any

import numpy as np

from geoadj.accuracy.plane import Ellipse
from geoadj.arrays import Floats
from geoadj.language import _
from geoadj.model.kinds import ANGLE, DISTANCE
from geoadj.model.network import Network
from geoadj.model.units import DEGREE, GON, MILLIMETRE, SECOND
from geoadj.planning.optimization import Optimization
from geoadj.planning.suggestions import Mark, Measurement, Suggestion, bearing_between, length_between
from geoadj.report.document import Facts, Paragraph, Records, Section
from geoadj.report.figures import Figures


def on_file_axes(network: Network, place: Floats) -> dict[str, float]:
    """North and east as the file's x and y, in metres."""
    x, y = network.settings.axes.to_file(place).tolist()
    return {"x": x, "y": y}


class Wording:
    """Figures inside sentences, in a network's units."""

    def __init__(self, network: Network) -> None:
        self.network, self.units = network, network.settings.units
        self.figures = Figures(self.units)

    def error(self, value: float, angular: bool = False) -> str:
        """A standard error to three digits, with its unit."""
        size = value / self.figures.small_unit(angular)
        column = self.figures.small(
            "", value, angular, 0 if size >= 99.95 else 1 if size >= 9.995 else 2 + (size < 0.1)
        )
        return f"{column.cells[0]} {column.unit}"

    def length(self, metres: float) -> str:
        """A side."""
        return f"{metres / self.units.metres:.1f} {_(self.units.length)}"

    def bearing(self, radians: float, circles: float = 1.0) -> str:
        """A bearing to a tenth of a degree or a gon, below that share of a full circle."""
        size, unit = (GON, _("gon")) if self.units.angle == "gon" else (DEGREE, _("deg"))
        return f"{round(radians / size, 1) % round(circles * 2 * np.pi / size):.1f} {unit}"

    def place(self, place: Floats) -> str:
        """Coordinates to set out."""
        x, y = (round(value / self.units.metres, 2) + 0.0 for value in on_file_axes(self.network, place).values())
        return f"(x {x:.2f}, y {y:.2f})"

    def ellipse(self, ellipse: Ellipse) -> str:
        """Both semi-axes, or the radius."""
        major, minor = self.error(ellipse.major), self.error(ellipse.minor)
        return _("a circle of {radius}").format(radius=major) if major == minor else f"a = {major}, b = {minor}"

    def instruction(self, suggestion: Suggestion) -> str:
        """What to do, and what comes of it."""
        ids, origin = self.network.points.ids, suggestion.origin
        first, last = suggestion.measurements[0], suggestion.measurements[-1]
        words = {
            "point": ids[suggestion.point],
            "sigma": self.error(last.sigma, last.kind.angular),
            "distance_sigma": self.error(first.sigma),
            "length": self.length(suggestion.length),
            "bearing": self.bearing(suggestion.bearing),
            "reverse": self.bearing(suggestion.bearing + np.pi),
            "place": self.place(suggestion.far.place),
            "opposite": self.place(suggestion.opposite(suggestion.far)),
            **{
                role: ids[mark.point] for role, mark in zip(last.kind.roles, last.marks, strict=True) if mark.point >= 0
            },
        }
        if first.marks[0] != suggestion.far and len(suggestion.measurements) > 1:
            words["first_length"] = self.length(length_between(origin, first.marks[0]))
            words["first_bearing"] = self.bearing(bearing_between(origin, first.marks[0]))
            words["first_place"] = self.place(first.marks[0].place)
        outcome = _("The ellipse goes from {before} to {after}.")
        outcome = outcome.format(before=self.ellipse(suggestion.before), after=self.ellipse(suggestion.after))
        return " ".join([*(sentence.format_map(words) for sentence in _sentences(suggestion)), outcome])


def _sentences(suggestion: Suggestion) -> list[str]:
    first, last = suggestion.measurements[0], suggestion.measurements[-1]
    if suggestion.form == "existing":
        if last.kind is DISTANCE:
            return [_("Measure the distance from {start} to {end} ({length}), with a sigma of {sigma}.")]
        return [_("At {at}, measure the angle from {start} to {end}, with a sigma of {sigma}.")]
    if suggestion.form == "distance":
        return [
            _(
                "Set a control point on bearing {bearing} or {reverse} from {point}, at any distance: "
                "say {place} or {opposite}."
            ),
            _("Measure the distance to {point}, with a sigma of {sigma}."),
        ]
    if last.kind is ANGLE:
        return [
            _("Set a control point at {place}, {length} from {point} on bearing {bearing}."),
            _("At {at}, measure the angle from {start} to it, with a sigma of {sigma}."),
        ]
    sentences = [
        _("Set a control point {length} from {point}, on bearing {bearing} at {place} or on {reverse} at {opposite}."),
        _("There, measure the bearing of {point}, or its angle from a control point, with a sigma of {sigma}."),
    ]
    if first is last:
        return sentences
    if first.marks[0] == suggestion.far:
        return [*sentences, _("Measure the distance to {point} as well, with a sigma of {distance_sigma}.")]
    return [
        *sentences,
        _("Set another on bearing {first_bearing} from {point} or opposite, say {first_length} away at {first_place}."),
        _("From that one, measure the distance to {point}, with a sigma of {distance_sigma}."),
    ]


def suggestion_sections(result: Optimization) -> Iterator[Section]:
    """For each point: its ellipse, the ways to a circle, and the best sights to existing points."""
    wording, ids = Wording(result.network), result.network.points.ids
    for point, members in groupby(enumerate(result.suggestions, 1), key=lambda pair: pair[1].point):
        numbered = list(members)
        before = numbered[0][1].before
        text = _("{point} now has {ellipse}, with the major axis on bearing {bearing}.")
        if before.major < (1 + 1e-6) * before.minor:
            text = _("{point} now has {ellipse}.")
        words = {
            "point": ids[point],
            "ellipse": wording.ellipse(before),
            "bearing": wording.bearing(before.bearing, 0.5),
        }
        yield Paragraph("suggestions", text.format_map(words))
        titles = (
            _("To make the ellipse of {point} a circle, do any one of these"),
            _("The best sights for {point} between existing points, by criterion {criterion}"),
        )
        for existing, title in enumerate(titles):
            rows = [
                (f"{number}{'*' * one.applied}", wording.instruction(one))
                for number, one in numbered
                if (one.form == "existing") == existing
            ]
            yield Facts("suggestions", title.format(point=ids[point], criterion=result.criterion), rows)


def suggestion_records(result: Optimization) -> Records:
    """One record for each suggestion, in the order of their numbers."""
    network, found = result.network, result.suggestions
    wording, ids = Wording(network), network.points.ids

    def end(mark: Mark) -> str | dict[str, float]:
        return ids[mark.point] if mark.point >= 0 else on_file_axes(network, mark.place)

    def measurement(one: Measurement) -> dict[str, Any]:
        roles = ("at", "from", "to")[-len(one.marks) :]
        return {"kind": one.kind.name, **dict(zip(roles, map(end, one.marks), strict=True)), "sigma": _sigma(one)}

    places = [on_file_axes(network, one.far.place) for one in found]
    return Records(
        {
            "number": np.arange(len(found)) + 1,
            "point": [ids[one.point] for one in found],
            "kind": ["+".join(part.kind.name for part in one.measurements) for one in found],
            "form": [one.form for one in found],
            "bearing_deg": [one.bearing / DEGREE for one in found],
            "length_m": [one.length for one in found],
            "sigma": [_sigma(one.measurements[-1]) for one in found],
            "other": [ids[one.far.point] if one.far.point >= 0 else None for one in found],
            **{axis: [place[axis] for place in places] for axis in "xy"},
            "opposite": [on_file_axes(network, one.opposite(one.far)) if one.either_side else None for one in found],
            "observations": [list(map(measurement, one.measurements)) for one in found],
            "before": [_ellipse(one.before) for one in found],
            "after": [_ellipse(one.after) for one in found],
            "applied": [one.applied for one in found],
            "text": list(map(wording.instruction, found)),
        }
    )


def _sigma(measurement: Measurement) -> float:
    return measurement.sigma / (SECOND if measurement.kind.angular else MILLIMETRE)


def _ellipse(ellipse: Ellipse) -> dict[str, float]:
    return {"a_mm": ellipse.major / MILLIMETRE, "b_mm": ellipse.minor / MILLIMETRE, "phi_deg": ellipse.bearing / DEGREE}
