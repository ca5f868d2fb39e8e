"""The `fieldwork` key of the network file: blocked sights, and the cost of a set-up."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from geoadj.formats import fields, notation, quantities
from geoadj.formats.fields import Fields, Items
from geoadj.formats.notation import yaml_text
from geoadj.language import _
from geoadj.model.builder import NetworkBuilder
from geoadj.model.fieldwork import Fieldwork
from geoadj.model.network import Settings
from geoadj.model.spelling import did_you_mean

_KEYS = frozenset({"setup_cost", "setup_costs", "blocked", "no_setup", "no_prism"})


def read_block(root: Fields, key: str, builder: NetworkBuilder, settings: Settings) -> Settings:
    """The settings with the block in them. Faults go to the builder."""
    record = fields.checked(root[key], _KEYS, builder) or Fields()
    readers = {"setup_cost": _cost, "setup_costs": _costs, "blocked": _pairs, "no_setup": _points, "no_prism": _points}
    found: dict[str, Any] = {}
    for name, value in record.items():
        builder.line = record.line_of(name)
        try:
            found[name] = readers[name](value, builder)
        except ValueError as error:
            builder.error(error)
    return replace(settings, fieldwork=Fieldwork(**found))


def _cost(value: Any, _builder: NetworkBuilder) -> float:
    if type(value) is not str:
        raise ValueError(_("a cost is one number; for a cost at each point, write `setup_costs: {A: 5, B: 20}`"))
    cost = quantities.number(value)
    if cost < 0:
        raise ValueError(_("a cost cannot be negative; correct it"))
    return cost


def _costs(value: Any, builder: NetworkBuilder) -> dict[str, float]:
    if not isinstance(value, Fields):
        raise ValueError(_("`setup_costs` holds a cost for each point, such as {A: 5, B: 20}"))
    return {_point(name, builder): _cost(cost, builder) for name, cost in value.items()}


def _pairs(value: Any, builder: NetworkBuilder) -> frozenset[frozenset[str]]:
    advice = _("`blocked` is a list of pairs of different points, such as [[A, B], [A, C]]")
    if not isinstance(value, Items):
        raise ValueError(advice)
    pairs = set()
    for pair in value:
        builder.line = getattr(pair, "line", builder.line)
        if not _names(pair) or len(pair) != 2 or pair[0].strip() == pair[1].strip():
            raise ValueError(advice)
        pairs.add(frozenset(_point(name, builder) for name in pair))
    return frozenset(pairs)


def _points(value: Any, builder: NetworkBuilder) -> frozenset[str]:
    if not _names(value):
        raise ValueError(_("expected a list of points here, such as [SPIRE, W1]"))
    return frozenset(_point(name, builder) for name in value)


def _names(value: Any) -> bool:
    return isinstance(value, Items) and all(type(name) is str for name in value)


def _point(written: str, builder: NetworkBuilder) -> str:
    name = written.strip()
    if name not in builder.names:
        builder.error(_("the network has no point {name}.").format(name=name) + did_you_mean(name, builder.names))
    return name


def block_lines(settings: Settings) -> Iterator[str]:
    """The YAML that reads back as the same block."""
    fieldwork = settings.fieldwork
    yield "fieldwork:"
    if fieldwork.setup_cost:
        yield f"  setup_cost: {notation.significant(fieldwork.setup_cost)}"
    if fieldwork.setup_costs:
        costs = (f"{yaml_text(name)}: {notation.significant(cost)}" for name, cost in fieldwork.setup_costs.items())
        yield f"  setup_costs: {{{', '.join(costs)}}}"
    for key, points in (("no_setup", fieldwork.no_setup), ("no_prism", fieldwork.no_prism)):
        if points:
            yield f"  {key}: [{', '.join(map(yaml_text, sorted(points)))}]"
    if fieldwork.blocked:
        yield "  blocked:"
        yield from (f"    - [{', '.join(map(yaml_text, pair))}]" for pair in sorted(map(sorted, fieldwork.blocked)))
