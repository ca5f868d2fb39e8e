"""The recomputed examples of Shekhovtsov 2017. Every figure under `computed` is compared, but those of misprints."""

import math
from dataclasses import replace

import numpy as np
import pytest
import yaml

import geoadj
from geoadj.accuracy.calculator import along_bearing, book_sum
from geoadj.accuracy.criteria import criteria, diameter_angle
from geoadj.accuracy.plane import Ellipse, PlaneErrors
from geoadj.accuracy.probability import inside_radius, inside_standard
from geoadj.adjustment.start.loci import Bearing
from geoadj.intersection.closed_form import forward, measured_loci
from geoadj.intersection.lines import lines_of
from geoadj.intersection.scheme import Scheme
from geoadj.intersection.weighted_mean import all_pairs, axis_mean, correction_cofactor, weighted_mean
from geoadj.intersection.working import UnitWeight, working
from geoadj.model.axes import Axes
from geoadj.model.builder import Listing, NetworkBuilder
from geoadj.model.kinds import AZIMUTH, DIRECTION, KIND_NAMED
from geoadj.model.network import Settings

SECOND = math.pi / 648000
KINDS = {**KIND_NAMED, "vertical_angle": KIND_NAMED["elevation"], "slope_distance": KIND_NAMED["slope"]}
ELSEWHERE = {"isotropy", "optimal_angle", "tower", "triangular_tower", "tilt_accuracy", None}


class Case:
    """Turns the input of a case into geoadj's terms, and geoadj's answers into the keys of the case."""

    def __init__(self, given):
        self.given = given
        self.unit = given.get("length_unit", "mm")
        self.size = {"mm": 1e-3, "cm": 1e-2}[self.unit]
        self.ids = [record["id"] for record in given.get("observations", ())]
        weight = given.get("unit_weight", {"sigma_mm": 1})
        angular = "sigma_arcsec" in weight
        self.mu = UnitWeight(weight["sigma_arcsec"] * SECOND if angular else weight["sigma_mm"] / 1e3, angular)

    def ellipse(self, record):
        semi_axes = (record[f"{axis}_{self.unit}"] * self.size for axis in "AB")
        return Ellipse(*semi_axes, math.radians(record["two_phi_deg"]) / 2)

    def builder(self, approximate=True):
        builder = NetworkBuilder()
        for name, point in self.given["points"].items():
            place = [point.get(f"{axis}_m", math.nan) for axis in "xyz"]
            error = np.pad(self.ellipse(point["ellipse"]).covariance(), (0, 1)) if "ellipse" in point else None
            if point["fixed"] or approximate:
                builder.list_point(name, Listing(place, (~np.isnan(place) & point["fixed"]), control_error=error))
        return builder

    def network(self, approximate=True, blunder=0.0):
        builder = self.builder(approximate)
        for record in self.given["observations"]:
            key = next(key for key in record if key in KINDS)
            *at, start, end = record[key]
            if KINDS[key].angular:
                value, sigma = math.radians(record["value_deg"]), record["sigma_arcsec"] * SECOND
            else:
                value, sigma = record["value_m"], record["sigma_mm"] / 1e3
            builder.add(KINDS[key], start, end, value + blunder * (not len(builder)), sigma, at=at[0] if at else None)
        return builder.build(Settings(scale="apriori"))

    def solved(self, **options):
        return geoadj.resection(self.network(), unit_weight=self.mu, **options)

    def scheme(self):
        """At the given place of T, where the cases evaluate their errors."""
        network = self.network()
        points = network.points
        return Scheme.of(
            network, points.index("T"), np.arange(len(self.ids)), points.coordinates, np.zeros(len(points), bool)
        )

    def subset(self, name):
        return np.array(sorted(self.ids.index(one) for one in self.given["subsets"][name]))

    def lengths(self, power=1, **values):
        return {f"{key}_{self.unit}{power if power > 1 else ''}": v / self.size**power for key, v in values.items()}

    def errors(self, covariance, polygon=None):
        plane = covariance if isinstance(covariance, PlaneErrors) else PlaneErrors(covariance)
        found = self.lengths(
            A=plane.major, B=plane.minor, R=plane.radius, e=plane.eccentricity, M=plane.helmert, MK=plane.correlated
        )
        found |= self.lengths(mx=plane.along(0), my=plane.along(math.pi / 2))
        found |= {"two_phi_deg": np.degrees(plane.double_bearing), "r_xy": plane.correlation}
        found["angle_1T2_deg"] = np.degrees(diameter_angle(plane))
        if "weight_constant_cm2" in self.given:
            found |= {f"p_{axis}": self.given["weight_constant_cm2"] / found[f"m{axis}_cm"] ** 2 for axis in "xy"}
        if polygon:
            unit = f"arcsec2_per_{self.unit}2" if self.mu.angular else "unitless"
            factor = self.mu.factor * ((self.size / 0.01) ** 2 if self.mu.angular else 1)
            found |= {f"perimeter_{unit}": polygon.perimeter * factor, f"closing_{unit}": polygon.closing * factor}
        return found

    def by_polygon(self, polygon):
        return self.errors(polygon.covariance(), polygon)

    def gradients(self, table):
        keys = [f"{symbol}_arcsec_per_{self.unit}" for symbol in "qab"]
        figures = np.column_stack([table.moduli, table.gradients]) * self.size / SECOND
        return {
            self.ids[row]: dict(zip(keys, values, strict=True), bearing_deg=bearing, bearing_mod180_deg=bearing % 180)
            for row, values, bearing in zip(table.rows, figures, np.degrees(table.bearings), strict=True)
        }


def place(position):
    return {"x_m": position[0], "y_m": position[1]}


def accuracy(case):
    scheme = case.scheme()
    table = working(scheme, case.mu)
    found = {"point": case.by_polygon(table.polygon), "gradients": case.gradients(table)}
    for name in case.given.get("subsets", ()):
        found[name] = case.by_polygon(scheme.reduced(case.subset(name)).polygon)
    plane = PlaneErrors(table.polygon.covariance())
    judged = criteria(plane)
    found["criteria"] = {
        **case.lengths(M_W=judged.werkmeister, M_F=plane.major, M_G=plane.radius, M_C=judged.mean_radial),
        **case.lengths(2, area_ellipse=judged.ellipse_area, area_pedal=judged.pedal_area, area_R=judged.radius_area),
        **case.lengths(2, area_M_circle=judged.helmert_area, area_e=judged.eccentricity_area),
        **case.lengths(2, norm_row=judged.row_norm, norm_frobenius=judged.euclidean_norm, norm_M=judged.largest_norm),
        "cond": judged.condition,
        "angle_1T2_deg": found["point"]["angle_1T2_deg"],
        "P_in_M": judged.inside_helmert,
        "P_in_MK": judged.inside_correlated,
    }
    line = along_bearing(plane, math.radians(case.given.get("direction_deg", 0)))
    found["direction"] = {**case.lengths(m1=line.along, m2=line.across), "r_12": line.correlation}
    return found


def network(case):
    result = case.solved(book=["separate"])
    found = {}
    for one in result.intersections:
        found[one.id] = found[f"{one.id}_rigorous"] = case.errors(result.adjustment.blocks[one.point, :2, :2])
        found[f"{one.id}_from_N_block"] = case.by_polygon(one.working.polygon)
        found[f"gradients_{one.id}"] = case.gradients(one.working)
        assert one.kind == "joint"
        assert not one.polygon_is_rigorous
    new = [one.point for one in result.intersections]
    for name, sides in (("relative_rigorous", result.adjustment.relative), ("relative_eq46", result.independent)):
        row = np.flatnonzero(np.isin(sides.start, new) & np.isin(sides.end, new))[0]
        found[name] = case.errors(sides.covariance[row, :2, :2]) | case.lengths(m_side=sides.distance_error[row])
        found[name]["m_bearing_arcsec"] = sides.bearing_error[row] / SECOND
    return found


def forward_intersection(case):
    result = geoadj.resection(case.network(approximate=False))
    (one,) = result.intersections
    found = {"point": case.by_polygon(one.working.polygon), "least_squares": place(one.scheme.coordinates[0])}
    rays = [line.locus for line in measured_loci(case.scheme())]
    for name, members in case.given["subsets"].items():
        position, factors = forward(*(rays[case.ids.index(one)] for one in members))
        found[name] = {"F1_m": factors[0], "F2_m": factors[1], **place([position.real, position.imag])}
    return found


def three_point_resection(case):
    blunder = case.given["blunder_in_first_angle_arcsec"] * SECOND
    good, bad = (geoadj.resection(case.network(False, error), unit_weight=case.mu) for error in (0, blunder))
    one, closed = good.intersections[0], bad.intersections[0].closed_form
    assert (one.kind, one.closed_form.method) == ("resection", "delambre")
    (position,), bearings = one.closed_form.positions, one.closed_form.bearings
    solution = {f"bearing_P{i}T_deg": math.degrees(bearing) for i, bearing in enumerate(bearings, 1)}
    targets = one.scheme.coordinates[1:, :2] @ [1, 1j]
    rays = [Bearing(target, np.exp(1j * bearing)) for target, bearing in zip(targets, closed.bearings, strict=True)]
    three = np.array([forward(rays[i - 1], rays[i])[0] for i in range(3)])
    builder = case.builder(approximate=False)
    for i, bearing in enumerate(bearings, 1):
        builder.add(AZIMUTH, f"P{i}", "T", bearing, case.mu.sigma)
    return {
        "solution": solution | place([position.real, position.imag]),
        "point": case.by_polygon(one.working.polygon),
        "with_blunder": {
            "shift_m": abs(closed.positions[0] - position),
            "spread_of_three_solutions_m": np.abs(three - three[0]).max(),
        },
        "if_bearings_were_independent": case.errors(geoadj.resection(builder.build()).intersections[0].apriori),
    }


def ellipse_sum(case):
    result = geoadj.ellipse(*map(case.ellipse, case.given["ellipses"]), book=True)
    plane, divisor = result.plane, case.given.get("other_divisor", 2)
    return {
        "polygon": case.lengths(2, perimeter=plane.helmert**2, closing=plane.major**2 - plane.minor**2),
        "sum_eq44": case.errors(plane),
        "divisor_n_eq103": case.errors(result.book_sum),
        "other_divisor": case.errors(book_sum(result.parts) * len(result.parts) / divisor),
    }


def ellipse_scalars(case):
    return {record["id"]: case.errors(geoadj.ellipse(case.ellipse(record)).plane) for record in case.given["ellipses"]}


def pedal(case):
    found = {}
    for record in case.given["ellipses"]:
        bearings = [math.radians(record["direction_deg"])]
        (line,) = geoadj.ellipse(case.ellipse(record), bearings=bearings, side=record.get("side_m")).bearings
        found[record["id"]] = case.lengths(along=line.along, across=line.across)
        found[record["id"]]["bearing_error_arcsec"] = line.angular / SECOND
    return found


def probability(case):
    def chance(query):
        if query["region"] == "circle":
            return inside_radius(np.array([query["A_mm"], query["B_mm"]], dtype=float), query["radius_mm"])
        return inside_standard(query["dimensions"], query["scale"])

    return {"probability": {query["id"]: chance(query) for query in case.given["queries"]}}


def spatial(case):
    result = case.solved()
    (one,), toward = result.intersections, np.radians(list(case.given["direction"].values()))
    covariance = result.adjustment.blocks[one.point]
    figures = geoadj.ellipse(covariance, directions=[tuple(toward)])
    space, (line,) = figures.space, figures.directions
    terms = {"xyz"[i] + "xyz"[j]: covariance[i, j] for i in range(3) for j in range(3)}
    rows = one.scheme.jacobian[:, 0] * [[0.01 / SECOND], [-0.01 / SECOND], [1]]  # eq. 52 has a zenith angle's sign
    names = ("azimuth_arcsec_per_cm", "vertical_angle_arcsec_per_cm", "slope_distance_unitless")
    axis_a, axis_c = space.directions[0], -space.directions[2]  # the case points c the other way
    roots = (space.semi_axes / 0.01) ** 2
    _one, trace, minors, determinant = np.poly(roots) * [1, -1, 1, -1]
    p, q = minors - trace**2 / 3, -2 * (trace / 3) ** 3 + trace * minors / 3 - determinant
    unit = np.array([*(np.array([np.cos(toward[0]), np.sin(toward[0])]) * np.cos(toward[1])), np.sin(toward[1])])
    cos_a, cos_b, cos_c = unit @ axis_a, unit @ space.directions[1], unit @ axis_c
    alpha = math.atan2(abs(cos_b), cos_a)
    found = {
        "rows_eq52": {name: dict(zip("abc", row, strict=True)) for name, row in zip(names, rows, strict=True)},
        "Q_unitless": {key: term / case.mu.sigma**2 for key, term in terms.items()},
        "K_cm2": {key: term / 1e-4 for key, term in terms.items()},
        "errors": case.lengths(M=space.helmert, MK=space.correlated, **{f"m{a}": terms[a + a] ** 0.5 for a in "xyz"}),
        "cubic": {"trace_cm2": trace, "det_cm6": determinant, "minor_sum_cm4": minors, "p_cm4": p, "q_cm6": q},
        "ellipsoid": case.lengths(**dict(zip("ABC", space.semi_axes, strict=True))),
        "direction": {
            **case.lengths(m=line.along, m_perp=line.across),
            **case.lengths(pedal_AB=PlaneErrors(np.diag(space.semi_axes[:2] ** 2)).along(alpha)),
            "cos_a1": cos_a,
            "cos_c1": cos_c,
            "alpha1_deg": math.degrees(alpha),
            "delta1_deg": math.degrees(math.asin(cos_c)),
            "r_toward_plus_C": -line.correlation,
            "r_toward_minus_C": line.correlation,
        },
    }
    found["cubic"]["v_deg"] = math.degrees(math.acos(-q / (2 * math.sqrt(-((p / 3) ** 3)))))
    for i, axis in enumerate("xyz"):
        found["ellipsoid"] |= {f"lambda{i + 1}_cm2": roots[i], f"cos_a{axis}": axis_a[i], f"cos_c{axis}": axis_c[i]}
    for (name, plane), pair in zip(space.planes(Axes()).items(), ([0, 1], [0, 2], [1, 2]), strict=True):
        block = PlaneErrors(np.linalg.inv(np.linalg.inv(covariance)[np.ix_(pair, pair)]))
        found[f"plane_{name}"] = case.errors(plane) | case.lengths(4, det=np.linalg.det(plane.covariance))
        found[f"plane_{name}"] |= case.lengths(R_from_N_block=block.radius, e_from_N_block=block.eccentricity)
    return found


def control_errors(case):
    result = case.solved(book=["method1", "method2"])
    (one,) = result.intersections
    assert one.kind.endswith("linear-angular") == case.given.get("base_error_by_projection", False)
    names = {"measurements": "measurement_only", "method2": "method2_eq103", "adjusted": "rigorous"}
    found = {"rigorous_control_held_fixed": case.errors(result.adjustment.blocks[one.point, :2, :2])}
    for model, errors in one.control.models.items():
        figures = found[names.get(model, model)] = case.errors(errors, geoadj.ellipse(errors.covariance).polygon)
        for point, side in zip(one.scheme.points[1:], one.scheme.coordinates[1:, :2] @ [1, 1j], strict=True):
            name, sight = result.adjustment.network.points.ids[point], one.scheme.coordinates[0, :2] @ [1, 1j] - side
            line = along_bearing(errors, np.angle(sight), abs(sight))
            figures |= case.lengths(**{f"mS_{name}": line.along}) | {f"malpha_{name}_arcsec": line.angular / SECOND}
    assert one.control.models["held_fixed"].covariance == pytest.approx(one.apriori.covariance, rel=1e-6)
    inflated = dict(zip(case.ids, one.control.inflated, strict=True))
    found["inflated_sigmas"] = case.lengths(**inflated) | {f"{key}_arcsec": v / SECOND for key, v in inflated.items()}
    return found


def cofactor(case):
    ratios = np.geomspace(1e-3, 1, 200_001)
    return {
        "max_abs_C": {
            query["id"]: np.abs(correction_cofactor(query["r"], 1.0, ratios)).max()
            for query in case.given["maximise_over_weight_ratio"]
        },
        "C": {
            query["id"]: correction_cofactor(query["r"], query["p1"], query["p2"]) for query in case.given["evaluate"]
        },
    }


def mean(case):
    scheme, names = case.scheme(), list(case.given["subsets"])
    own, _failed = weighted_mean(scheme, [tuple(case.subset(name)) for name in names])
    weights = np.array([partial.weights for partial in own.partials])
    positions = np.array([partial.position for partial in own.partials])
    if printed := case.given.get("given_partial_solutions"):
        positions = np.array([[printed[name]["x_m"], printed[name]["y_m"]] for name in names])
    found = accuracy(case)
    for name, partial, position in zip(names, own.partials, positions, strict=True):
        found[name] = case.errors(partial.errors) | place(position)
        assert partial.encloses
    selected = [names.index(name) for name in case.given.get("also_mean_of", names)]
    pairs, _failed = weighted_mean(scheme, all_pairs(lines_of(scheme)))
    adjusted = case.solved()
    found |= {
        "weighted_mean": place(axis_mean(positions, weights) if printed else own.position),
        "mean_of_selected": place(axis_mean(positions[selected], weights[selected])),
        "all_pairs_axis_weights": place(pairs.position),
        "all_pairs_determinant_weights": place(pairs.by_area),
        "least_squares": place(adjusted.adjustment.coordinates[adjusted.intersections[0].point]),
        "true_error_of_weighted_mean": case.errors(own.errors),
    }
    if case.given.get("also_as_direction_set"):
        angles = np.radians([record["value_deg"] for record in case.given["observations"]])
        readings = np.cumsum([0, *angles[:-1]])
        builder = case.builder()
        for record, reading in zip(case.given["observations"], readings, strict=True):
            builder.add(DIRECTION, "T", record["angle"][1], reading, case.mu.sigma, direction_set=0)
        point = geoadj.resection(builder.build()).adjustment.point("T")
        found["least_squares_direction_set"] = place([point.x, point.y])
    return found


def error_figure(case):
    network = case.network()
    exact = replace(network.observations, value=network.observations.computed(network.points.coordinates))
    (one,) = geoadj.resection(replace(network, observations=exact)).intersections
    figure = one.figure
    return {
        "lines": {
            case.ids[strip.rows[0]]: case.lengths(offset=strip.offset, gap=strip.gap)
            | {"bounds_figure": strip.necessary}
            for strip in figure.strips
        },
        "figure": {
            "vertices": len(figure.vertices),
            **case.lengths(2, area=figure.area),
            **case.lengths(M_all=figure.strips[-1].running_error, M_bounding_only=figure.necessary_error),
        },
    }


SOLVERS = {
    "accuracy": accuracy,
    "cofactor": cofactor,
    "control_errors": control_errors,
    "ellipse_scalars": ellipse_scalars,
    "ellipse_sum": ellipse_sum,
    "error_figure": error_figure,
    "forward": forward_intersection,
    "joint": network,
    "network": network,
    "pedal": pedal,
    "probability": probability,
    "resection": three_point_resection,
    "spatial": spatial,
    "weighted_mean": mean,
}


def differences(expected, found, path):
    for key, value in expected.items():
        if "as_printed" in key:
            continue
        if isinstance(value, dict):
            yield from differences(value, found[key], f"{path}.{key}")
        elif value is None:  # the bearing of a circle
            assert abs(found.get("e_cm", found.get("e_mm"))) < 1e-6
        else:
            gap = float(found[key]) - value
            if key.endswith("_deg"):
                period = 180 if "mod180" in key else 360
                gap, tolerance = (gap + period / 2) % period - period / 2, 1e-4
            else:  # coordinates are given to 0.01 mm, and the rest to seven digits
                tolerance = 1e-5 if key in ("x_m", "y_m") else 2e-6 * abs(value) + 1e-6
            if not abs(gap) <= tolerance:
                yield f"{path}.{key}: {found[key]} for {value}"


@pytest.fixture(scope="module")
def cases(shared):
    return yaml.load((shared / "methods" / "intersections-cases.yaml").read_text(), yaml.CSafeLoader)


@pytest.mark.parametrize("kind", SOLVERS)
def test_the_computed_figures_are_reproduced(cases, kind):
    own = [case for case in cases if case.get("kind") == kind]
    assert own
    faults = [line for c in own for line in differences(c["computed"], SOLVERS[kind](Case(c["input"])), c["id"])]
    assert not faults, "\n".join(faults)


def test_no_kind_of_case_is_passed_over(cases):
    assert {case.get("kind") for case in cases} == SOLVERS.keys() | ELSEWHERE
