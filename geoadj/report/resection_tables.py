"""The book's working as tables: closed forms, the polygon, the error figure, the mean, and models of errors."""

from collections.abc import Iterator

import numpy as np

from geoadj.accuracy.plane import PlaneErrors, root
from geoadj.intersection.figure import ErrorFigure
from geoadj.intersection.result import Intersection, Resection
from geoadj.intersection.weighted_mean import WeightedMean
from geoadj.intersection.working import CENTIMETRE, Working
from geoadj.language import N_, _
from geoadj.model.network import Network
from geoadj.model.units import MILLIMETRE, SECOND
from geoadj.report.criteria import double_bearing_column, plane_columns
from geoadj.report.document import Column, Facts, Paragraph, Section, Table
from geoadj.report.ellipse import gathered
from geoadj.report.figures import Figures, decimals_for, degrees, fixed, millimetres, names, numbers
from geoadj.report.resection_data import models, number_list, on_axes

_METHODS = {
    "polar": N_("polar"),
    "forward": N_("two rays, eq. 85"),
    "delambre": N_("Delambre, eq. 93"),
    "linear": N_("two circles"),
    "crossing": N_("two lines of position"),
}
_MODELS = {
    "measurements": N_("errorless control"),
    "held_fixed": N_("rigorous, control fixed"),
    "adjusted": N_("rigorous, control adjusted"),
    "method1": N_("method 1 (APPROXIMATE)"),
    "method2": N_("method 2 (WRONG)"),
    "least_squares": N_("rigorous"),
    "separate": N_("own polygon (WRONG if tied)"),
}


def working_tables(result: Resection) -> Iterator[Section]:
    """For each point, the way from its observations to its errors."""
    network = result.adjustment.network
    for one in result.intersections:
        yield _closed_form(network, one)
        if one.working is None:
            text = _(
                "{point} has no polygon: an exact observation has no weight, or other points are needed to fix it."
            )
            yield Paragraph("gradients", text.format(point=one.id))
            continue
        yield _gradients(network, one, one.working)
        yield _polygon(one, one.working)
        if one.figure:
            yield _priorities(network, one, one.figure)


def _closed_form(network: Network, one: Intersection) -> Facts:
    closed, figures, rows = one.closed_form, Figures(network.settings.units), []
    if closed:
        rows += [(_("Method"), _(_METHODS[closed.method])), (_("Observations"), number_list(closed.rows))]
        if closed.bearings:
            rows.append((_("Bearings to the point"), ", ".join(figures.angles("", closed.bearings).cells)))
        if closed.factors:
            rows.append(("F1, F2", ", ".join(figures.lengths("", closed.factors).cells)))
        for position in closed.positions:
            place = on_axes(np.array([position.real, position.imag]), network.settings.axes)
            rows.append(("x, y", ", ".join(figures.lengths("", place).cells)))
    return Facts("closed_forms", _("Closed-form solution of {point}").format(point=one.id), rows)


def _significant(heading: str, values: np.ndarray, largest: float | None = None, *, signed: bool = False) -> Column:
    """Four digits of the largest value."""
    size = max(float(np.abs(values).max()) if largest is None else largest, 1e-9)
    return numbers(heading, values, max(0, 3 - int(np.floor(np.log10(size)))), signed=signed)


def _gradients(network: Network, one: Intersection, working: Working) -> Table:
    sides = working.sides * working.unit_weight.factor
    lengths = working.lengths * working.unit_weight.factor
    columns = [
        Column(_("No."), [number_list([row]) for row in working.rows]),
        Column(_("Observation"), [network.describe(row) for row in working.rows.tolist()], text=True),
        numbers("q", working.moduli * np.where(working.angular, CENTIMETRE / SECOND, 1), 3),
        degrees("a'", working.bearings),
        Column("p", [f"{weight:.4g}" for weight in working.weights]),
        _significant("s", lengths),
        degrees("t", working.double_bearings),
        _significant("s cos t", sides[:, 0], lengths.max(), signed=True),
        _significant("s sin t", sides[:, 1], lengths.max(), signed=True),
    ]
    note = _(
        "q, a': the gradient, in seconds per cm for an angle, and its bearing. p: weight. "
        "s = p q^2 on the bearing t: the side of the polygon."
    )
    if one.scheme.sets or one.scheme.free_heights.any() or one.scheme.observations.blocks:
        note += " " + _("Orientations, heights and correlations are eliminated from q and p.")
    return Table("gradients", _("Gradients and polygon sides of {point}").format(point=one.id), columns, note, keys=2)


def _polygon(one: Intersection, working: Working) -> Facts:
    polygon, mu = working.polygon, working.unit_weight
    errors = PlaneErrors(polygon.covariance())
    decimals = decimals_for(errors.minor / MILLIMETRE)
    unit = _("{mu:.4g} sec; sides in (sec/cm)^2") if mu.angular else _("{mu:.4g} cm; sides are pure numbers")

    def semi_axes(plane: PlaneErrors) -> str:
        major, minor = fixed(np.array([plane.major, plane.minor]) / MILLIMETRE, decimals)
        return _("a = {a} mm, b = {b} mm").format(a=major, b=minor)

    rows = [
        (_("Unit weight, mu"), unit.format(mu=mu.sigma / (SECOND if mu.angular else CENTIMETRE))),
        (_("Perimeter, P"), f"{polygon.perimeter * mu.factor:.7g}"),
        (_("Closing side, q3"), f"{polygon.closing * mu.factor:.7g}"),
        ("2phi", double_bearing_column(errors).cells[0] or _("none: the error is a circle")),
        (_("A priori ellipse"), semi_axes(errors)),
    ]
    if not one.polygon_is_rigorous:
        text = _("{ellipse}; the polygon is APPROXIMATE, since it takes this point alone and the others as errorless")
        rows.append((_("Rigorous"), text.format(ellipse=semi_axes(one.apriori))))
    return Facts("polygon", _("Quadratic polygon of {point}").format(point=one.id), rows)


def _priorities(network: Network, one: Intersection, figure: ErrorFigure) -> Table:
    strips = figure.strips
    decimals = decimals_for(gathered(strips, "offset") / MILLIMETRE)
    columns = [
        Column(_("No."), [number_list(strip.rows) for strip in strips]),
        Column(_("Observation"), [_strip_name(network, strip.rows) for strip in strips], text=True),
        degrees(_("Lines"), gathered(strips, "bearing"), 180),
        millimetres(_("Offset"), gathered(strips, "offset"), decimals),
        millimetres(_("Gap"), gathered(strips, "gap"), decimals),
        Column(_("Role"), [_("necessary") if strip.necessary else _("redundant") for strip in strips], text=True),
        millimetres("M", gathered(strips, "running_error"), decimals + 1),
    ]
    note = _(
        "The lines of extreme position run on that bearing, an offset either side of the point. Necessary ones bound "
        "the error figure ({corners} corners, {area:.4g} mm2). M: a priori, from the rows down to this one. "
        "The order is a rule of thumb: redundant observations still help, and they are the check."
    ).format(corners=len(figure.vertices), area=figure.area / MILLIMETRE**2)
    return Table("priorities", _("Error figure of {point}, by priority").format(point=one.id), columns, note, keys=2)


def _strip_name(network: Network, rows: tuple[int, ...]) -> str:
    observations, ids = network.observations, network.points.ids
    if len(rows) != 2 or observations.direction_set[rows[0]] < 0:
        return network.describe(rows[0])
    start, end = (ids[observations.end[row]] for row in rows)
    return _("angle at {at} from {start} to {end}").format(at=ids[observations.start[rows[0]]], start=start, end=end)


def mean_tables(result: Resection) -> Iterator[Section]:
    """For each point, its partial solutions and their mean."""
    network = result.adjustment.network
    for one in result.intersections:
        if one.mean and one.working:
            yield from _partials(network, one, one.mean, one.working.unit_weight.factor)
            yield _means(network, one, one.mean)
        else:
            text = _("{point} has no weighted mean, since it does not split into simple intersections.")
            yield Paragraph("partial_solutions", text.format(point=one.id))


def _partials(network: Network, one: Intersection, mean: WeightedMean, factor: float) -> Iterator[Table]:
    axes, figures = network.settings.axes, Figures(network.settings.units)
    labels = [number_list(partial.rows) for partial in mean.partials]
    places = on_axes(gathered(mean.partials, "position"), axes)
    weights = on_axes(gathered(mean.partials, "weights"), axes, signed=False)
    errors = PlaneErrors(np.array([partial.errors.covariance for partial in mean.partials]))
    decimals = decimals_for(errors.minor / MILLIMETRE)
    columns = [
        Column(_("No."), labels, text=True),
        *(figures.lengths(name, places[:, axis]) for axis, name in enumerate("xy")),
        *(millimetres(f"m_{name}", root(1 / weights[:, axis]), decimals) for axis, name in enumerate("xy")),
        *(_significant(f"p_{name}", weights[:, axis] * factor) for axis, name in enumerate("xy")),
        millimetres("R", errors.radius, decimals),
        millimetres("e", errors.eccentricity, decimals),
        double_bearing_column(errors),
    ]
    note = _("No.: its observations, counted in the order of the input. Errors are a priori; p=mu^2/m^2, m in cm.")
    if all(partial.encloses for partial in mean.partials):
        note += " " + _("The SKO circle of all observations lies inside each of these, as it should.")
    yield Table("partial_solutions", _("Partial solutions of {point}").format(point=one.id), columns, note)
    columns = [Column(_("No."), labels[:-1], text=True), Column(_("With"), labels[1:], text=True)]
    for symbol, values in (("r", mean.correlations), ("C", mean.cofactors)):
        by_axis = on_axes(values, axes, signed=False).T
        columns += [numbers(f"{symbol}_{name}", by_axis[axis], 3, signed=True) for axis, name in enumerate("xy")]
    note = _("Their correlation r moves the mean of the two by C times their difference (eq. 107).")
    yield Table("partial_solutions", _("Correction cofactors of {point}").format(point=one.id), columns, note, keys=2)


def _means(network: Network, one: Intersection, mean: WeightedMean) -> Table:
    figures = Figures(network.settings.units)
    positions = np.array([one.scheme.coordinates[0, :2], mean.position, mean.correlated, mean.by_area])
    places, decimals = on_axes(positions, network.settings.axes), decimals_for(mean.errors.helmert / MILLIMETRE) + 1
    labels = [_("least squares"), _("weighted mean"), _("with correlations"), _("weighted by area")]
    quoted = PlaneErrors(one.working.polygon.covariance()).helmert if one.working else np.nan
    columns = [
        Column(_("Method"), labels, text=True),
        *(figures.lengths(name, places[:, axis]) for axis, name in enumerate("xy")),
        millimetres(_("Off"), [np.nan, *np.hypot(*(positions[1:] - positions[0]).T)], decimals),
        millimetres("M", np.array([quoted, mean.errors.helmert, np.nan, np.nan]), decimals),
    ]
    note = _(
        "The means are APPROXIMATE; least squares is the result. Off: the distance from it. "
        "M: the true a priori error from the measurements; the book quotes that of least squares for the mean."
    )
    return Table("weighted_mean", _("Weighted mean of {point}").format(point=one.id), columns, note)


def model_tables(result: Resection) -> Iterator[Table]:
    """The rigorous errors beside those of the other models."""
    network, compared = result.adjustment.network, list(models(result))
    figures = Figures(network.settings.units)
    errors = PlaneErrors(np.reshape([errors.covariance for _point, _name, errors in compared], (-1, 2, 2)))
    decimals = decimals_for(errors.minor / MILLIMETRE)
    columns = [
        Column(_("Point"), [point for point, _name, _errors in compared], text=True),
        Column(_("Model"), [_(_MODELS[name]) for _point, name, _errors in compared], text=True),
        *plane_columns(errors, decimals),
    ]
    note = _(
        "Control that is `fixed` stays put and passes its error on; control with an error and no `fixed` is adjusted. "
        "These rows take each point alone."
    )
    note = note if any(one.control for one in result.intersections) else ""
    yield Table("models", _("A priori errors under each model"), columns, note, keys=2)
    for one in result.intersections:
        if one.control and one.control.inflated is not None:
            angular = one.scheme.observations.angular.tolist()
            columns = [Column(_("Observation"), [network.describe(row) for row in one.scheme.rows.tolist()], text=True)]
            for heading, sigmas in ((_("Measured"), one.scheme.sigma), (_("With control"), one.control.inflated)):
                columns.append(Column(heading, list(map(figures.phrase, sigmas, angular))))
            yield Table("inflated_sigmas", _("Sigmas of method 1 for {point}").format(point=one.id), columns)
    if sides := result.independent:
        columns = [
            names(_("From"), network.points.ids, sides.start),
            names(_("To"), network.points.ids, sides.end),
            millimetres(_("m_side"), sides.distance_error, decimals),
            figures.small_angles(_("m_bearing"), sides.bearing_error),
            *plane_columns(sides.plane, decimals),
        ]
        note = _("It ignores the correlation of the two points. The rigorous figures are under the observed pairs.")
        yield Table("independent_sides", _("Relative accuracy by eq. 46 (APPROXIMATE)"), columns, note, keys=2)
