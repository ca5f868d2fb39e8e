"""A plain dense adjustment to check the package against: numerical derivatives and a bordered normal matrix."""

import math
from types import SimpleNamespace

import numpy as np
from scipy.linalg import null_space

from geoadj.model.kinds import KINDS
from tests.synthetic import true_value


def dense_adjustment(network, start, datum_points=None):
    """Adjust with constant sigmas from (n, 3) `start`. A defect is settled on `datum_points`, by default all."""
    table, count = network.observations, len(network.points)
    rows = np.flatnonzero(table.usable)
    sets = int(table.direction_set.max()) + 1

    def misclosures(parameters):
        xyz = parameters[: 3 * count].reshape(-1, 3)
        gaps = []
        for row in rows:
            kind = KINDS[table.kind[row]]
            positions = [xyz[point] for point in table.points[row] if point >= 0]
            gap = table.value[row] - true_value(
                kind.name, positions, table.instrument_height[row], table.target_height[row]
            )
            gap += parameters[3 * count + table.direction_set[row]] if kind.name == "direction" else 0
            gaps.append(math.remainder(gap, math.tau) if kind.angular else gap)
        return np.array(gaps)

    def jacobian(parameters):
        steps = np.eye(len(parameters)) * 2.0**-9
        return np.column_stack([misclosures(parameters - s) - misclosures(parameters + s) for s in steps]) * 2.0**8

    given = network.points.coordinates
    parameters = np.concatenate([np.nan_to_num(np.where(network.points.fixed, given, start)).ravel(), np.zeros(sets)])
    for row, gap in zip(rows, misclosures(parameters), strict=True):
        if table.direction_set[row] >= 0:
            parameters[3 * count + table.direction_set[row]] = -gap
    covariance = np.diag(table.sigma**2)
    for block in table.blocks:
        covariance[np.ix_(block.rows, block.rows)] = block.correlation * np.outer(*[table.sigma[block.rows]] * 2)
    exact = table.exact[rows]
    covariance = covariance[np.ix_(rows[~exact], rows[~exact])]
    weights = np.linalg.inv(covariance)
    free = np.concatenate([~network.points.fixed.ravel(), np.ones(sets, dtype=bool)]) & jacobian(parameters).any(axis=0)
    carrier = np.zeros((count, 3))
    carrier[slice(None) if datum_points is None else [network.points.index(name) for name in datum_points]] = 1
    carrier = np.concatenate([(carrier * ~np.isnan(given)).ravel(), np.zeros(sets)])[free]
    reference = np.concatenate([np.nan_to_num(given).ravel(), np.zeros(sets)])

    for _ in range(5):
        full, gaps = jacobian(parameters), misclosures(parameters)
        design = full[~exact][:, free]
        sizes = np.linalg.norm(full[:, : 3 * count], axis=1)
        columns = np.where(np.flatnonzero(free) < 3 * count, 1.0, 1e-3)
        null = null_space(full[:, free] * columns / sizes[:, None], rcond=1e-7) * columns[:, None]
        borders = np.vstack([full[exact][:, free] / sizes[exact, None], null.T * carrier]) * 1e6
        wanted = np.concatenate([gaps[exact] / sizes[exact], null.T * carrier @ (reference - parameters)[free]]) * 1e6
        bordered = np.block([[design.T @ weights @ design, borders.T], [borders, np.zeros((len(borders),) * 2)]])
        inverse = np.linalg.inv(bordered)[: free.sum()]
        parameters[free] += inverse @ np.concatenate([design.T @ weights @ gaps[~exact], wanted])

    cofactors = np.zeros((len(parameters),) * 2)
    cofactors[np.ix_(free, free)] = inverse[:, : free.sum()]
    residuals = -misclosures(parameters)[~exact]
    shares = (covariance - design @ inverse[:, : free.sum()] @ design.T) @ weights
    test_variance = np.diag(weights @ shares)
    test_sigma = np.sqrt(np.where(test_variance * np.diag(covariance) > 1e-6, test_variance, np.nan))
    return SimpleNamespace(
        rows=rows[~exact],
        coordinates=parameters[: 3 * count].reshape(-1, 3),
        covariance=cofactors[: 3 * count, : 3 * count],
        residuals=residuals,
        square_sum=residuals @ weights @ residuals,
        defect=null.shape[1],
        redundancy=np.diag(shares),
        w=weights @ residuals / test_sigma,
        mdb=4.132148 / test_sigma,
    )
