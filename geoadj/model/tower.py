"""The sections of a tower whose tilt is wanted. Lengths are in metres and angles in radians."""

from dataclasses import dataclass, field

CIRCLE, CORNERS, CENTRE, TANGENTS = SHAPES = ("circle", "corners", "centre", "tangents")
FITS = ("equal", "weighted")


@dataclass(frozen=True)
class Tangents:
    """Readings to the left and the right edge of a round section, each with the standard error `sigma`.

    They are azimuths if `oriented`. With a `backsight`, the circle read `reading` on it.
    Otherwise they belong to the station's direction set among the observations.
    """

    station: str
    left: float
    right: float
    sigma: float
    backsight: str | None = None
    reading: float = 0.0
    oriented: bool = False
    line: int = field(default=0, compare=False)


@dataclass(frozen=True)
class Section:
    """One level of the tower. `shape` is one of SHAPES; `roughness` replaces the tower's."""

    name: str
    shape: str
    points: tuple[str, ...] = ()
    tangents: tuple[Tangents, ...] = ()
    height: float | None = None
    roughness: float | None = None
    line: int = field(default=0, compare=False)


@dataclass(frozen=True)
class Tolerance:
    """The permitted tilt: a length, or a share of the height above the lowest section."""

    length: float = 0.0
    ratio: float = 0.0


@dataclass(frozen=True)
class Tower:
    """The `tower` block of a network file.

    `roughness` is the standard departure of the wall from its ideal shape; None has it estimated.
    """

    sections: tuple[Section, ...] = ()
    roughness: float | None = None
    tolerance: Tolerance | None = None
    fit: str = "equal"
    line: int = field(default=0, compare=False)
