import math

import pytest

from geoadj.formats import quantities
from geoadj.model.units import Units

DEGREES = 88 + 47 / 60 + 20.5 / 3600


@pytest.mark.parametrize(
    ("text", "unit", "degrees"),
    [
        *(
            (text, None, DEGREES)
            for text in ("88-47-20.5", "88 47 20.5", "88:47:20,5", "88°47'20.5\"", "88º 47′ 20.5″")
        ),
        ("88°47’20.5’’", "gon", DEGREES),
        ("88.47205", "dms", DEGREES),
        ("88.4", "dms", 88 + 40 / 60),
        ("-0-30-00", None, -0.5),
        ("−0.30", "dms", -0.5),
        ("35-44-60", None, 35.75),
        ("10°30.5'", None, 10 + 30.5 / 60),
        ("88.7889°", "gon", 88.7889),
        ("98.6543G", "dms", 98.6543 * 0.9),
        ("100", "gon", 90),
        ("100", None, 100),
        ("12,5", "deg", 12.5),
        ("N48-58-06E", None, 48 + 58 / 60 + 6 / 3600),
        ("s 10-00-00 e", None, 170),
        ("N10W", None, 350),
    ],
)
def test_angles(text, unit, degrees):
    assert math.degrees(quantities.angle(text, unit)) == pytest.approx(degrees, abs=1e-11)


@pytest.mark.parametrize(
    ("text", "unit", "cause"),
    [
        ("88-74-20", None, "has 74 minutes; minutes run from 0 to 59"),
        ("88-47-60.1", None, "60.1 seconds"),
        ("88.7889", "dms", "78 minutes"),
        ("88.5", None, "ambiguous"),
        ("390.5", "deg", "more than a full circle"),
        ("N91E", None, "more than a quadrant"),
        ("nan", "deg", "not an angle"),
        ("1-2-3-4", None, "not an angle"),
    ],
)
def test_faulty_angles(text, unit, cause):
    with pytest.raises(ValueError, match=cause):
        quantities.angle(text, unit)


@pytest.mark.parametrize("text", ["inf", "NaN", "1e999", "1_0", "4,136.24", "1.234,5", "12 34", "0x10", ""])
def test_doubtful_numbers_are_refused(text):
    with pytest.raises(ValueError, match="not a"):
        quantities.length(text)


@pytest.mark.parametrize(
    ("text", "terms"),
    [
        ("5", (0.005, 0, 0)),
        ("±2 MM+2 PPM", (0.002, 2e-6, 0)),
        ("1:40 000", (0, 25e-6, 0)),
        ("0,5cm + 1/100000", (0.005, 1e-5, 0)),
        ("1e+0mm/km", (0, 0, 0.001)),
        ("0.01ft", (0.003048, 0, 0)),
    ],
)
def test_linear_sigmas(text, terms):
    assert tuple(vars(quantities.sigma(text, False, Units(length="ft"))).values()) == pytest.approx(terms)


@pytest.mark.parametrize(
    ("text", "unit", "seconds"), [("3", None, 3), ("10", "gon", 3.24), ("1mgon", "dms", 3.24), ("2″", "gon", 2)]
)
def test_angular_sigmas(text, unit, seconds):
    assert math.degrees(quantities.sigma(text, True, Units(unit)).constant) * 3600 == pytest.approx(seconds)


@pytest.mark.parametrize(("text", "angular"), [("0", False), ("-2mm", False), ("5 + -1ppm", False), ("2mm", True)])
def test_faulty_sigmas(text, angular):
    with pytest.raises(ValueError, match="sigma"):
        quantities.sigma(text, angular, Units())
