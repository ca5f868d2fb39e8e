"""The meaning of a point's record, in YAML or in a table."""

import math
from collections.abc import Sequence

import numpy as np

from geoadj.accuracy.plane import Ellipse
from geoadj.arrays import Floats
from geoadj.formats import fields, quantities
from geoadj.formats.fields import Fields
from geoadj.language import _
from geoadj.model.builder import Listing, NetworkBuilder
from geoadj.model.kinds import COORDINATE
from geoadj.model.network import Settings
from geoadj.model.spelling import not_a_choice
from geoadj.model.units import MILLIMETRE, Units

POINT_KEYS = frozenset({"x", "y", "z", "fixed", "datum", "sigma", "ellipse", "covariance"})
_ELLIPSE_KEYS = frozenset({"a", "b", "phi"})
_PARTS = {"xy": (True, True, False), "z": (False, False, True), "xyz": (True, True, True)}
_NONE = (False, False, False)


def read_point(name: str, record: Fields, builder: NetworkBuilder, settings: Settings) -> None:
    """List a point, and observe those of its coordinates that have an error and are not fixed."""
    xyz = coordinates(record, settings)
    given = [value == value for value in xyz]
    fixed, datum = _part(record, "fixed", given, name), _part(record, "datum", given, name)
    if datum is not _NONE and any(a and b for a, b in zip(fixed, datum, strict=True)):
        if fields.text(record, "datum").lower() in _PARTS or list(fixed) == given:
            raise ValueError(_("point {name} is both `fixed` and `datum`; keep one of them").format(name=name))
        datum = [b and not a for a, b in zip(fixed, datum, strict=True)]
    axes = settings.axes
    internal = xyz if axes.name == "ne" else axes.to_internal(np.array(xyz)).tolist()
    control_error = None
    if "sigma" in record or "ellipse" in record or "covariance" in record:
        covariance = _covariance(record, given, builder, settings)
        uncertain = covariance.diagonal() > 0
        if np.linalg.eigvalsh(covariance)[0] < -1e-9 * covariance.max() or not np.allclose(covariance, covariance.T):
            raise ValueError(
                _("the covariance matrix is not positive definite; check its order and its off-diagonal terms")
            )
        if (uncertain & fixed).any():
            control_error = covariance * np.outer(fixed, fixed)
            if (covariance * np.outer(fixed, np.logical_not(fixed))).any():
                message = _("the correlation between the fixed and the observed coordinates of {name} is not used")
                builder.warn(message.format(name=name))
        observed = [axis for axis in axes.order if uncertain[axis] and not fixed[axis]]
        rows = [builder.add(COORDINATE[axis], None, name, internal[axis], math.nan) for axis in observed]
        builder.correlate(rows, covariance[np.ix_(observed, observed)])
    builder.list_point(name, Listing(internal, fixed, datum, control_error))


def coordinates(record: Fields, settings: Settings) -> list[float]:
    """x, y and z in metres, NaN where they are not given."""
    if ("x" in record) != ("y" in record):
        raise ValueError(_("x and y go together; give both or neither"))
    metres = settings.units.metres
    return [quantities.length(fields.text(record, key), metres) if key in record else math.nan for key in "xyz"]


def _part(record: Fields, key: str, given: Sequence[bool], name: str) -> Sequence[bool]:
    """The coordinates that `fixed` or `datum` names."""
    if key not in record:
        return _NONE
    word = fields.text(record, key).lower()
    part: Sequence[bool] | None = _PARTS.get(word)
    if part is None:
        try:
            if not quantities.flag(word):
                return _NONE
        except ValueError:
            raise ValueError(not_a_choice(key, word, ("true", "xy", "z", "false"))) from None
        part = given
    if not any(part) or any(wanted and not there for wanted, there in zip(part, given, strict=True)):
        raise ValueError(_("point {name} is `{key}` but lacks those coordinates; give them").format(name=name, key=key))
    return part


def plain_sigma(text: str) -> float:
    """A standard error in metres that does not depend on a length."""
    model = quantities.sigma(text, False, Units())
    if model.rate or model.per_root_km:
        raise ValueError(_("sigma {text} needs a length, and there is none here; write it in mm").format(text=text))
    return model.constant


def _covariance(record: Fields, given: list[bool], builder: NetworkBuilder, settings: Settings) -> Floats:
    """The point's 3x3 covariance by north, east, up; zero on the axes that it does not cover."""
    present = [axis for axis in range(3) if given[axis]]
    if not present or ("ellipse" in record and not given[0]):
        raise ValueError(_("an error is given for coordinates that are missing; give the coordinates"))
    if "covariance" in record and ("sigma" in record or "ellipse" in record):
        raise ValueError(_("`covariance` takes the place of `sigma` and `ellipse`; keep one of them"))
    if "ellipse" in record:
        if "sigma" in record and not given[2]:
            raise ValueError(_("beside `ellipse`, `sigma` is the error of z; give z, or remove `sigma`"))
        covariance = np.zeros((3, 3))
        covariance[:2, :2] = _ellipse(record["ellipse"], builder, settings.units).covariance()
        covariance[2, 2] = fields.optional(record, "sigma", plain_sigma, 0.0) ** 2
        return covariance
    key = "covariance" if "covariance" in record else "sigma"
    if isinstance(record.get("sigma"), Fields):
        parts = fields.checked(record["sigma"], frozenset({"xy", "z"}), builder) or Fields()
        sigmas = np.array([fields.optional(parts, part, plain_sigma, 0.0) for part in ("xy", "xy", "z")])
        if not parts or (sigmas > 0)[np.logical_not(given)].any():
            raise ValueError(_("an error is given for coordinates that are missing; give the coordinates"))
        return np.diag(sigmas**2)
    value = record[key]
    flat_plane = key == "covariance" and type(value) is str and len(value.replace(";", " ").split()) == 4
    if len(present) == 3 and (flat_plane or (isinstance(value, list) and len(value) == 2)):
        present = present[:2]
    covariance = np.zeros((3, 3))
    if key == "covariance":
        covariance[np.ix_(present, present)] = fields.matrix(record, key, len(present)) * MILLIMETRE**2
        if (covariance.diagonal()[present] <= 0).any():
            raise ValueError(_("the covariance matrix has a variance that is not above zero; correct its diagonal"))
    else:
        covariance[present, present] = [plain_sigma(text) ** 2 for text in sigma_texts(record, len(present))]
    return settings.axes.covariance_to_internal(covariance)


def sigma_texts(record: Fields, count: int) -> list[str]:
    """`sigma` for `count` components: one value for all, or a list."""
    value = record["sigma"]
    if type(value) is str and ";" not in value and not value.startswith("["):
        return [fields.text(record, "sigma")] * count
    return fields.texts(record, "sigma", count)


def _ellipse(value: object, builder: NetworkBuilder, units: Units) -> Ellipse:
    record = fields.checked(value, _ELLIPSE_KEYS, builder)
    if record is None:
        raise ValueError(_("write an ellipse as {a: 60mm, b: 40mm, phi: 103}"))
    major, minor = (plain_sigma(fields.text(record, key)) for key in "ab")
    if minor > major:
        raise ValueError(_("the ellipse has b greater than a; a is the major semi-axis, on the bearing phi"))
    return Ellipse(major, minor, quantities.angle(fields.text(record, "phi"), units.angle))
