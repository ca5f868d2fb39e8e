"""Gerasimenko's algorithm as Monin (1982) sets it out: from a network to its conditions and their adjustment."""

from collections.abc import Sequence
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
from scipy import sparse

from geoadj.adjustment.adjust import assess
from geoadj.adjustment.conditions.closures import Closures, closures
from geoadj.adjustment.conditions.correlates import ConditionEquations, Correlates
from geoadj.adjustment.conditions.forming import Former
from geoadj.adjustment.conditions.necessary import balanced, choices
from geoadj.adjustment.conditions.tolerances import Tolerances, control_variances, error_root, row_squares
from geoadj.adjustment.equations import Equations, Linearisation
from geoadj.adjustment.iteration import Fit, iterate
from geoadj.adjustment.result import Adjustment
from geoadj.adjustment.solution import Solution
from geoadj.adjustment.solving import solve
from geoadj.arrays import Floats, Ints, Mask
from geoadj.errors import InputError, Problem, UnsolvableError
from geoadj.language import N_, _
from geoadj.model.kinds import wrapped
from geoadj.model.network import Network
from geoadj.progress import stage

MOST_OBSERVATIONS = 5000
MOST_FOR_MATRICES = 500
# The error of linearising at the approximate coordinates, in sigmas, up to which the conditions are stated there.
_LINEAR = 1e-3
# Starting coordinates serve if no row of the design matrix differs by more than this share from its final value.
_NEAR = 0.05


@dataclass(frozen=True, eq=False)
class Matrices:
    """Monin's F (unknowns by necessary rows) and D (redundant rows by unknowns), in metres and radians."""

    slots: Ints  # of the unknowns: 3 * point + axis, then the orientations of the direction sets
    inverse: Floats  # F
    redundant: Floats  # D


@dataclass(frozen=True, eq=False)
class Conditions:
    """B v + W = 0, in metres and radians. Rows are those of `network.observations`.

    Condition i has the coefficient -1 on the row `redundant[i]`, so its misclosure is what the other observations
    give for that one, less its measured value.
    """

    adjustment: Adjustment  # by correlates
    closures: Closures
    necessary: Ints
    redundant: Ints
    coefficients: sparse.csr_array  # B
    misclosures: Floats  # W
    sigma: Floats  # of W, a priori
    factor: float
    correlates: Floats  # k, with v = Q B' k and Q the a priori covariance
    matrices: Matrices | None

    @property
    def tolerances(self) -> Floats:
        """The largest misclosure that each condition is allowed."""
        return self.factor * self.sigma

    @property
    def passed(self) -> Mask:
        """By condition: whether its misclosure is within the tolerance."""
        return np.asarray(np.abs(self.misclosures) <= self.tolerances)

    @property
    def clean(self) -> bool:
        """Whether every closure, condition and test passed and nothing was left out."""
        return self.closures.clean and bool(self.passed.all()) and self.adjustment.clean


def conditions(
    network: Network,
    *,
    necessary: Sequence[int] | Literal["file"] | None = None,
    short: bool | None = None,
    matrices: bool = False,
    tolerances: Tolerances | None = None,
    scale: str | None = None,
    confidence: float | None = None,
) -> Conditions:
    """Check the closures of a network, form its condition equations, and adjust it by correlates.

    `necessary` names rows of the observations, from 0, and is completed if they are too few; "file" takes each row
    that raises the rank. `short` conditions may use earlier redundant observations; they are the default unless
    `necessary` or `matrices` is given. Raises InputError or UnsolvableError.
    """
    _refuse_size(network, matrices)
    tolerances = tolerances or Tolerances()
    checks = closures(network, tolerances=tolerances, confidence=confidence)
    # The parametric solution says which points are determined and what the datum is; its residuals are not used.
    parametric = solve(network)
    with stage(N_("conditions")):
        near = parametric.equations.linearise(parametric.fit.parameters)
        short = necessary is None and not matrices if short is None else short
        equations, system, notes = _formed(parametric, near, necessary, short)
        fit, stated, system = _adjusted(equations, parametric, near, system)
    choice = equations.former.choice
    solution = replace(parametric, equations=equations, fit=fit, notes=(*parametric.notes, *notes))
    adjustment = assess(solution, scale=scale, confidence=confidence)

    matrix, rows = system.conditions, equations.rows
    misclosures = matrix @ stated.misclosures
    errors = error_root(equations, np.where(network.observations.exact[rows], 0.0, stated.sigma))
    variances = row_squares(matrix @ errors) + control_variances(network, matrix @ stated.jacobian)
    redundant = np.sort(choice.redundant)
    shown = None
    if matrices:
        slots = np.flatnonzero(equations.is_unknown & ~parametric.datum.held)
        inverse = system.through_necessary(np.eye(len(slots)))
        shown = Matrices(slots, inverse, stated.jacobian[redundant][:, slots].toarray())
    shape = (len(redundant), len(network.observations))
    return Conditions(
        adjustment=adjustment,
        closures=checks,
        necessary=rows[choice.necessary],
        redundant=rows[redundant],
        coefficients=sparse.csr_array((matrix.data, rows[matrix.indices], matrix.indptr), shape=shape),
        misclosures=misclosures,
        sigma=np.sqrt(variances),
        factor=tolerances.factor_for(len(redundant), adjustment.summary.confidence),
        correlates=system.correlates(misclosures[:, None])[:, 0],
        matrices=shown,
    )


def _formed(
    parametric: Solution, near: Linearisation, necessary: Sequence[int] | str | None, short: bool
) -> tuple[ConditionEquations, Correlates, list[str]]:
    """The first conditions that rounding does not spoil, with a note if they had to be full ones.

    They are found at the solution, so that their members do not depend on a symmetry of rounded coordinates.
    """
    plain, held = parametric.equations, parametric.datum.held
    wanted = () if necessary is None or isinstance(necessary, str) else _positions(plain, necessary)
    design = balanced(plain, near, held)[0]
    for shortened in dict.fromkeys((short, False)):
        for choice in choices(plain, design, wanted, in_order=isinstance(necessary, str)):
            equations = ConditionEquations(plain, Former(plain, choice, short=shortened))
            with suppress(UnsolvableError):
                if (system := equations.system(near, held)).sound:
                    note = _("short conditions would lose too many digits in this network, so full ones are used")
                    return equations, system, [note] * (shortened != short)
    if necessary is not None:
        raise InputError(_("these necessary observations barely determine the points; choose others, or none"))
    message = _("the network is too weak to be adjusted by correlates; use `geoadj adjust`")
    raise UnsolvableError(Problem(message, plain.network.files[0]))


def _adjusted(
    equations: ConditionEquations, parametric: Solution, near: Linearisation, fallback: Correlates
) -> tuple[Fit, Linearisation, Correlates]:
    """The converged fit, and the linearisation and system at which the conditions are stated."""
    datum = parametric.datum

    def converged(start: Linearisation, system: Correlates) -> Fit:
        with equations.holding_reductions(start.parameters):
            return iterate(equations, datum, start, copy(system))  # the iteration updates its system in place

    first = equations.linearise(equations.parameters(equations.coordinates(datum.reference)))
    drift = np.sqrt(row_squares(first.jacobian - near.jacobian)) / equations.sensitivities(near.jacobian)
    if drift.max() < _NEAR:
        with suppress(UnsolvableError):
            system = equations.system(first, datum.held)
            fit = converged(first, system)
            if fit.moving is None and _linear_from(equations, first, fit.parameters):
                return fit, first, system
            if fit.moving is None and isinstance(fit.system, Correlates):
                return fit, fit.linearisation, fit.system
    fit = converged(near, fallback)
    if fit.moving is not None:
        message = _("the adjustment by correlates does not converge; look for a gross error with `geoadj adjust`")
        raise UnsolvableError(Problem(message, equations.network.files[0]))
    return fit, near, fallback


def _linear_from(equations: Equations, first: Linearisation, parameters: Floats) -> bool:
    """Whether the file gives every approximate coordinate, and so well that one step would have done."""
    if np.isnan(equations.network.points.coordinates[equations.observed]).any():
        return False
    gaps = equations.misclosures(parameters) - first.misclosures + first.jacobian @ (parameters - first.parameters)
    return bool((np.abs(np.where(equations.angular, wrapped(gaps), gaps)) < _LINEAR * first.sigma).all())


def _positions(equations: Equations, rows: Sequence[int]) -> list[int]:
    """Where the user's rows are among those in use."""
    network = equations.network
    position = {row: number for number, row in enumerate(equations.rows.tolist())}
    problems = []
    for row in rows:
        if not 0 <= row < len(network.observations):
            message = _("there is no observation {number}; they are numbered from 1 to {count}")
            raise InputError(Problem(message.format(number=row + 1, count=len(network.observations)), network.files[0]))
        if row not in position:
            message = _("observation {number} is left out of the adjustment, so it cannot be necessary; name another")
            problems.append(network.at_observation(row, message.format(number=row + 1)))
    if problems:
        raise InputError(problems)
    return [position[row] for row in rows]


def _refuse_size(network: Network, matrices: bool) -> None:
    count = int(network.observations.usable.sum())
    if count > MOST_OBSERVATIONS:
        message = _(
            "conditions are formed for up to {most} observations, and this network has {count}; "
            "check it with --closures, and adjust it with `geoadj adjust`"
        )
        raise InputError(Problem(message.format(most=MOST_OBSERVATIONS, count=count), network.files[0]))
    if matrices and count > MOST_FOR_MATRICES:
        message = _("F and D are shown for up to {most} observations, and this network has {count}; omit --matrices")
        raise InputError(Problem(message.format(most=MOST_FOR_MATRICES, count=count), network.files[0]))
