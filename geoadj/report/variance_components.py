"""The estimated sigmas, and the lines that put them into the network file."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from geoadj.adjustment.variance_components import VarianceComponent, VarianceComponents
from geoadj.formats import notation
from geoadj.language import _
from geoadj.model.kinds import KIND_NAMED
from geoadj.model.network import Settings
from geoadj.model.sigma import SigmaModel
from geoadj.model.units import MILLIMETRE
from geoadj.report.document import Column, Facts, Records, Section, Table
from geoadj.report.figures import numbers
from geoadj.report.text import visible

_NAME = "variance_components"


def _written(model: SigmaModel | None, angular: bool, settings: Settings) -> str:
    """A sigma to three digits, as the network file takes it."""
    if model is None:
        return ""
    unit = settings.units.small_angle if angular else 1.0
    terms = (float(f"{term / unit:.3g}") * unit for term in vars(model).values())
    return notation.sigma(SigmaModel(*terms), angular, settings.units)


def sigma_block(estimate: VarianceComponents, settings: Settings) -> list[str]:
    """The file's `sigma:` block with the estimates in it. What a default cannot express follows as comments."""
    sigmas = {
        kind: notation.sigma(model, kind in KIND_NAMED and KIND_NAMED[kind].angular, settings.units)
        for kind, model in settings.sigma.items()
    }
    comments = []
    kinds = [each.kind for each in estimate.components]
    for each in estimate.components:
        default = each.kind != "point" and each.given is not None and (not each.group or kinds.count(each.kind) == 1)
        if default:  # even with no estimate, or it would follow the kind whose default it shares
            sigmas[each.kind] = _written(each.estimated or each.given, each.angular, settings)
        if each.factor is None:
            continue
        fields = {"kind": each.kind, "group": visible(each.group), "factor": each.factor}
        if each.group and each.given and not default:
            text = _("group {group}: give its records {kind} sigma {sigma}")
            comments.append(text.format(**fields, sigma=_written(each.estimated, each.angular, settings)))
        elif each.group and each.own:
            comments.append(
                _("group {group}: multiply the {kind} sigmas on its records by {factor:.3g}").format(**fields)
            )
        elif each.own:
            comments.append(_("{kind}: multiply the sigmas on its records by {factor:.3g}").format(**fields))
    if settings.centring:
        sigmas["centring"] = f"{notation.significant(settings.centring / MILLIMETRE)}mm"
    return ["sigma:", *(f"  {kind}: {text}" for kind, text in sigmas.items()), *(f"  # {text}" for text in comments)]


def _column(components: tuple[VarianceComponent, ...], name: str) -> Any:
    return np.array([getattr(each, name) for each in components], dtype=float)


def component_sections(estimate: VarianceComponents, settings: Settings) -> Iterator[Section]:
    """The table of the components, then the block to paste."""
    components = estimate.components
    columns = [
        Column(_("Kind"), [_(each.kind) for each in components], text=True),
        Column(_("Group"), [each.group for each in components], text=True),
        numbers(_("Count"), _column(components, "observations"), 0),
        numbers("r", _column(components, "redundancy"), 1),
        numbers(_("Factor"), _column(components, "factor"), 2),
        numbers("+-", _column(components, "factor_error"), 2),
        Column(_("Given"), [_written(each.given, each.angular, settings) for each in components]),
        Column(_("Estimated"), [_written(each.estimated, each.angular, settings) for each in components]),
    ]
    note = _("This adjustment still uses the given sigmas.")
    if any(each.factor is None for each in components):
        note += " " + _("A blank means too little redundancy, or a scatter that the other errors explain in full.")
    yield Table(_NAME, _("Variance components"), columns, note, keys=2)
    if any(each.factor is not None for each in components):
        yield Facts(
            _NAME,
            _("To use them, put this in the network file"),
            [(line, "") for line in sigma_block(estimate, settings)],
        )


def component_data(estimate: VarianceComponents, settings: Settings) -> dict[str, Any]:
    """The `variance_components` table and the `sigma_block` of the JSON result."""
    components = estimate.components
    columns = {
        "kind": [each.kind for each in components],
        "group": [each.group or None for each in components],
        "observations": [each.observations for each in components],
        **{name: _column(components, name) for name in ("redundancy", "factor", "factor_error")},
        "given": [_written(each.given, each.angular, settings) or None for each in components],
        "estimated": [_written(each.estimated, each.angular, settings) or None for each in components],
    }
    return {_NAME: Records(columns), "sigma_block": "\n".join(sigma_block(estimate, settings)) + "\n"}
