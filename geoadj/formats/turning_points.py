"""Keeps apart the turning points that a level numbers afresh in each line."""

from collections import Counter
from collections.abc import Container
from dataclasses import replace
from itertools import pairwise

from geoadj.formats.fieldbook import FieldBook, Levelled, Remark
from geoadj.language import _, listing


def separate_turning_points(book: FieldBook, marks: Container[str], taken: set[str]) -> None:
    """Rename each running number that is used again, as NUMBER_Lline.

    `marks` are the points that the network lists. `taken` gathers the turning points of all its files.
    """
    runs = [[step for step in line if not step.intermediate] for line in book.level_lines]
    ends = {name for run in runs if run for name in (run[0].start, run[-1].end)}
    visits = Counter(step.end for line in book.level_lines for step in line)
    visits.update(run[0].start for run in runs if run)
    renamed: dict[str, int] = {}

    def own_name(name: str, line: int) -> str:
        if visits[name] > 1 or name in taken:
            renamed.setdefault(name, line)
            name = f"{name}_L{line}"
            while name in taken:
                name += "a"
        taken.add(name)
        return name

    for steps, run in zip(book.level_lines, runs, strict=True):
        following = dict(pairwise(run))
        current = {run[0].start: run[0].start} if run else {}
        for index, step in enumerate(steps):
            start, end = step.start, step.end
            if start not in current:  # the set-up that led here is lost
                running = start.isdecimal() and start not in marks and start not in ends and bool(run)
                current[start] = own_name(start, step.lines[0]) if running else start
            start = current[start]
            if end.isdecimal() and end not in marks and _is_running(step, following.get(step), ends):
                end = own_name(end, step.lines[min(1, len(step.lines) - 1)])
            if not step.intermediate:
                current[step.end] = end
            steps[index] = replace(step, start=start, end=end)
    if renamed:
        message = _(
            "the numbers {names} recur inside levelling lines, and are taken as different turning points, each named "
            "after its line of the file; list a bench mark under `points:` to keep it as one point"
        )
        book.warnings.append(Remark(message.format(names=listing(list(renamed))), min(renamed.values())))


def _is_running(step: Levelled, following: Levelled | None, ends: set[str]) -> bool:
    """A number at which some line starts or ends is a bench mark, unless it counts on from its neighbour."""
    if following is None:
        return False
    neighbours = (name for name in (step.start, following.end) if name.isdecimal())
    return step.end not in ends or any(abs(int(name) - int(step.end)) == 1 for name in neighbours)
