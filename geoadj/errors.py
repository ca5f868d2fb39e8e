"""The two ways in which a run fails: bad input, or a network that cannot be solved."""

from collections.abc import Iterable
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """What is wrong and what to do, with the place in the input where there is one."""

    message: str
    file: str = ""
    line: int = 0

    def __str__(self) -> str:
        if not self.file:
            return self.message
        place = f"{self.file}:{self.line}" if self.line else self.file
        return f"{place}: {self.message}"


class GeoadjError(Exception):
    """A failure that the user can mend. It holds every problem found in the run."""

    exit_status = 1

    def __init__(self, problems: str | Problem | Iterable[Problem]) -> None:
        if isinstance(problems, str):
            problems = Problem(problems)
        self.problems = (problems,) if isinstance(problems, Problem) else tuple(problems)
        super().__init__(self.problems)

    def __str__(self) -> str:
        return "\n".join(map(str, self.problems))


class InputError(GeoadjError):
    """A file or an argument is faulty."""

    exit_status = 2


class UnsolvableError(GeoadjError):
    """The input was read, but it determines no point or the iteration does not converge."""

    exit_status = 1
