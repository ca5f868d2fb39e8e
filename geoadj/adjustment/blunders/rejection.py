"""Sets gross errors aside. One that cannot be pinned on a single observation is reported, and never guessed."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from geoadj.adjustment.blunders.rescue import find_gross_errors
from geoadj.adjustment.blunders.snooping import GrossError, Screening, Snooper
from geoadj.adjustment.reductions.statement import check_reductions
from geoadj.adjustment.solution import Solution
from geoadj.adjustment.solving import solve, solve_again
from geoadj.errors import Problem, UnsolvableError
from geoadj.language import N_, _, listing, ngettext
from geoadj.model.network import Network
from geoadj.progress import stage


@dataclass(frozen=True, eq=False)
class Rejection:
    """The observations that were set aside, the worst first, and the gross errors that had to stay."""

    rejected: tuple[GrossError, ...]
    unlocated: tuple[GrossError, ...]
    warnings: tuple[str, ...]


@stage(N_("looking for gross errors"))
def reject(network: Network, confidence: float) -> tuple[Solution, Rejection]:
    """The solution without the gross errors, whose rows are excluded in its network."""
    screening = find_gross_errors(Snooper(network, confidence))
    solution, rejected, unlocated = settle(network, screening)
    problems = [*about_unlocated(network, unlocated), *about_causes(network, solution, rejected)]
    if rejected:
        message = ngettext(
            "{count} observation is set aside as a gross error: {observation}",
            "{count} observations are set aside as gross errors, above all {observation}",
            len(rejected),
        )
        text = message.format(count=len(rejected), observation=network.describe(rejected[0].row))
        problems.insert(0, network.at_observation(rejected[0].row, text))
    return solution, Rejection(tuple(rejected), tuple(unlocated), tuple(map(str, problems)))


def settle(network: Network, screening: Screening) -> tuple[Solution, list[GrossError], list[GrossError]]:
    """Solve without the errors. Returns the solution, the errors set aside, and those that stay.

    An error with rivals goes together with them if no point needs them, or if the network has no solution otherwise.
    """
    if not screening.errors:
        return screening.solution, [], []
    clean, rejected, unlocated = screening.solution, [each for each in screening.errors if not each.rivals], []
    for error in (each for each in screening.errors if each.rivals):
        others = [each for each in screening.errors if each is not error and each not in rejected]
        rest = solve_again(excluding(network, rejected + others + _with_rivals([error])), screening.solution)
        if rest is not None and rest.datum.defect <= clean.datum.defect and _has_points_of(rest, clean):
            clean, rejected = rest, rejected + _with_rivals([error])
        else:
            unlocated.append(error)
    solution = _final(excluding(network, rejected), clean)
    if solution is None and unlocated:
        solution = _final(excluding(network, rejected + _with_rivals(unlocated)), clean)
        if solution is not None and solution.datum.defect <= clean.datum.defect:
            rejected, unlocated = rejected + _with_rivals(unlocated), []
        else:
            raise UnsolvableError(about_unlocated(network, unlocated, solved=False))
    if solution is None:
        raise UnsolvableError(Problem(_("there is no solution without the gross errors either"), network.files[0]))
    return solution, sorted({each.row: each for each in rejected}.values(), key=lambda each: -abs(each.w)), unlocated


def _has_points_of(solution: Solution, other: Solution) -> bool:
    known, wanted = (each.equations.coordinates(each.equations.is_unknown) for each in (solution, other))
    return bool((known >= wanted).all()) and solution.undetermined.keys() <= other.undetermined.keys()


def _with_rivals(errors: list[GrossError]) -> list[GrossError]:
    """Each error, and the same for each of its rivals. Those have no estimate of their own."""
    every = []
    for error in errors:
        group = (error.row, *error.rivals)
        every.append(error)
        every += [GrossError(row, np.nan, error.w, tuple(r for r in group if r != row)) for row in error.rivals]
    return every


def excluding(network: Network, errors: list[GrossError]) -> Network:
    """The network with the rows of `errors` left out, each with its reason."""
    reasons = {}
    for error in errors:
        if error.rivals:
            message = _("rejected: a gross error is in it or in {others}, which cannot be told apart")
            reasons[error.row] = message.format(others=listing([network.describe(row) for row in error.rivals[:9]], 3))
        else:
            reasons[error.row] = _("rejected as a gross error, with w = {w:.1f}").format(w=abs(error.w))
    return replace(network, observations=network.observations.excluding(reasons))


def _final(network: Network, near: Solution) -> Solution | None:
    """The solution that a file with these rows marked unused gives, unless the search has found a better one."""
    warm = solve_again(network, near)
    with suppress(UnsolvableError):
        fresh = solve(network)
        if warm is None or not warm.beats(fresh, 0.99) or fresh.square_sum < 1e-6:
            return fresh
    return warm and replace(warm, notes=tuple(check_reductions(network)))


def about_unlocated(network: Network, unlocated: list[GrossError], *, solved: bool = True) -> Iterator[Problem]:
    """A message for each gross error that stays in the adjustment, or that leaves it without a solution."""
    message = _("a gross error is in one of {observations}, which cannot be told apart; check them, or measure more")
    if solved:
        message += ". " + _("It stays in, and spoils the result")
    for error in unlocated:
        rows = sorted((error.row, *error.rivals))
        yield network.at_observation(rows[0], message.format(observations=listing(list(map(network.describe, rows)))))


def about_causes(network: Network, solution: Solution, errors: list[GrossError]) -> Iterator[Problem]:
    """Warnings where the errors are likely to have one cause that is not in the observations."""
    observations, points = network.observations, network.points
    rows = [error.row for error in errors]
    total = np.bincount(observations.points[observations.usable].ravel() + 1, minlength=len(points) + 1)[1:]
    for point, count in Counter(observations.points[rows].ravel().tolist()).items():
        if point >= 0 and points.fixed[point].any() and count > 1 and 2 * count >= total[point]:
            message = _("{count} of the {total} observations of the fixed {point} do not fit; check its coordinates")
            yield network.at_point(point, message.format(count=count, total=total[point], point=points.ids[point]))
    if len(rows) > max(3, solution.redundancy / 4):
        message = _(
            "so many gross errors point to a common cause; check the control, the units, the axes and the sigmas"
        )
        yield Problem(message, network.files[0])
