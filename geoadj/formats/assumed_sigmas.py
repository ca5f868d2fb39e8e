"""The sigmas of files that cannot state their own: an ordinary total station, and a digital level."""

from collections.abc import Mapping

from geoadj.formats import notation
from geoadj.language import _
from geoadj.model.kinds import KIND_NAMED
from geoadj.model.network import Settings
from geoadj.model.sigma import SigmaModel
from geoadj.model.units import MILLIMETRE, SECOND, Units

_ASSUMED = {
    "direction": SigmaModel(5 * SECOND),
    **dict.fromkeys(("angle", "azimuth"), SigmaModel(7 * SECOND)),
    **dict.fromkeys(("zenith", "elevation"), SigmaModel(10 * SECOND)),
    **dict.fromkeys(("distance", "slope"), SigmaModel(2 * MILLIMETRE, rate=2e-6)),
    "dh": SigmaModel(per_root_km=MILLIMETRE),
    "vector": SigmaModel(5 * MILLIMETRE, rate=1e-6),
}


def assumed_sigma(name: str, levelled_by_length: bool) -> SigmaModel:
    """The built-in sigma of a kind. Levelling lines without lengths all count as one kilometre."""
    return SigmaModel(_ASSUMED[name].at(1000)) if name == "dh" and not levelled_by_length else _ASSUMED[name]


def announcement(assumed: Mapping[str, SigmaModel], settings: Settings) -> str:
    """Which sigmas were assumed, and how to give others."""
    sigmas = ", ".join(
        f"{name}: {notation.sigma(model, name in KIND_NAMED and KIND_NAMED[name].angular, Units())}"
        for name, model in assumed.items()
    )
    if settings.format == "yaml":
        return _("`sigma:` lacks some kinds of the instrument files, so these are assumed: {sigmas}").format(
            sigmas=sigmas
        )
    message = _("this file has no sigmas, so these are assumed: {sigmas}; a network file's `sigma:` block sets others")
    return message.format(sigmas=sigmas)
