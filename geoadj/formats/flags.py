"""A small network written as flags on the command line."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace

import numpy as np

from geoadj.accuracy.plane import Ellipse
from geoadj.formats import notation, quantities
from geoadj.formats.fields import unknown_key
from geoadj.formats.point_records import plain_sigma
from geoadj.language import _
from geoadj.model import kinds
from geoadj.model.builder import Listing, NetworkBuilder
from geoadj.model.network import Network, Settings
from geoadj.model.sigma import SigmaModel
from geoadj.model.units import MILLIMETRE, SECOND

Flags = Mapping[str, Sequence[Sequence[str]]]

# In the order in which their observations are numbered.
OBSERVED = ("angle", "direction", "azimuth", "distance", "slope", "zenith", "elevation", "dh")
_ASSUMED = {True: SigmaModel(5 * SECOND), False: SigmaModel(5 * MILLIMETRE)}


def network_of_flags(flags: Flags, settings: Settings) -> Network:
    """The network of `point`, `near`, `height`, `ellipse`, `sigma` and the OBSERVED flags, each with its words."""
    builder = NetworkBuilder()
    _list_points(flags, builder, settings)
    sigmas = {}
    for name, text in flags["sigma"]:
        with _reading(builder, "sigma", (name, text)):
            if name not in OBSERVED:
                raise ValueError(unknown_key(name, OBSERVED))
            sigmas[name] = quantities.sigma(text, kinds.KIND_NAMED[name].angular, settings.units)
            if sigmas[name].per_root_km or (name == "dh" and sigmas[name].rate):
                plain_sigma(text)
    sets: dict[str, int] = {}
    for name in OBSERVED:
        kind = kinds.KIND_NAMED[name]
        if not flags[name]:
            continue
        sigma = sigmas.get(name) or (None if name == "dh" else sigmas.get("angle" if kind.angular else "distance"))
        if sigma is None:
            sigma = _ASSUMED[kind.angular]
            message = _("each {kind} is taken to have a sigma of {sigma}; give yours with --sigma {flag} VALUE")
            builder.warn(
                message.format(kind=_(name), sigma=notation.sigma(sigma, kind.angular, settings.units), flag=name)
            )
        for *names, text in flags[name]:
            builder.line = len(builder) + 1
            with _reading(builder, name, (*names, text)):
                if kind is kinds.DIRECTION and names[0] not in sets:
                    sets[names[0]] = builder.new_set()
                builder.add(
                    kind,
                    names[-2],
                    names[-1],
                    quantities.angle(text, settings.units.angle) if kind.angular else quantities.length(text),
                    sigma.constant,
                    at=names[0] if kind is kinds.ANGLE else None,
                    sigma_rate=sigma.rate,
                    direction_set=sets[names[0]] if kind is kinds.DIRECTION else -1,
                )
    if not len(builder) and not builder.problems:
        builder.error(_("there are no observations; give a network file, or flags such as --angle and --distance"))
    return builder.build(settings)


@contextmanager
def _reading(builder: NetworkBuilder, flag: str, words: Sequence[str]) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        builder.error(f"--{flag} {' '.join(words)}: {error}".replace("`units: {angle: deg}`", "`--angle-unit deg`"))


def _list_points(flags: Flags, builder: NetworkBuilder, settings: Settings) -> None:
    seen: set[tuple[str, str]] = set()
    for flag in ("point", "near", "height", "ellipse"):
        for name, *words in flags[flag]:
            with _reading(builder, flag, (name, *words)):
                if (key := ("point" if flag == "near" else flag, name)) in seen:
                    raise ValueError(_("{point} is given twice; keep one").format(point=name))
                seen.add(key)
                builder.list_point(name, _listing(flag, words, builder.listings.get(name, Listing()), settings))


def _listing(flag: str, words: Sequence[str], before: Listing, settings: Settings) -> Listing:
    if flag == "height":
        return Listing((*before.coordinates[:2], quantities.length(words[0])), (*before.fixed[:2], True))
    if flag != "ellipse":
        place = settings.axes.to_internal(np.array([*map(quantities.length, words), math.nan]))
        return Listing(place.tolist(), (flag == "point", flag == "point", False))
    major, minor = plain_sigma(words[0]), plain_sigma(words[1])
    if not before.fixed[0]:
        raise ValueError(_("only a control point has an ellipse; give it with --point"))
    if minor > major:
        raise ValueError(_("the ellipse has b greater than a; a is the major semi-axis, on the bearing phi"))
    covariance = Ellipse(major, minor, quantities.angle(words[2], settings.units.angle)).covariance()
    return replace(before, control_error=np.pad(covariance, (0, 1)))
