"""How observations on the curved earth are brought to the frame of the coordinates."""

from dataclasses import dataclass, field

from geoadj.errors import InputError
from geoadj.language import _
from geoadj.model.spelling import not_a_choice

MEAN_RADIUS = 6_371_000.0
USUAL_REFRACTION = 0.13
AZIMUTHS = ("grid", "geodetic")
# No grid that is meant for surveying departs further than this from true scale.
LARGEST_DISTORTION = 0.02


@dataclass(frozen=True)
class Reductions:
    """The `crs` and `reductions` keys of a network file. The default is a flat local frame.

    None means not given, so that it follows from the rest: a `crs`, `height` or `geoid` asks for
    `ellipsoid`, and that or a `refraction` asks for `curvature`. Lengths are metres.
    """

    crs: str | None = None  # anything that pyproj reads as a projected system
    curvature: bool | None = None
    refraction: float | None = None  # the earth's radius over that of the line of sight
    ellipsoid: bool | None = None
    height: float | None = None  # of the points that have none
    geoid: float | None = None  # its height above the ellipsoid
    scale: float | None = None  # a length on the grid over the same length before this step
    azimuths: str = "grid"
    crs_line: int = field(default=0, compare=False)  # where the network file names it

    def __post_init__(self) -> None:
        for key, lowest, highest in (
            ("refraction", -5, 5),
            ("height", -12_000, 12_000),
            ("geoid", -500, 500),
            ("scale", 1 - LARGEST_DISTORTION, 1 + LARGEST_DISTORTION),
        ):
            if (value := getattr(self, key)) is not None and not lowest <= value <= highest:
                message = _("`{key}` of the reductions cannot be {value:g}; give one from {lowest:g} to {highest:g}")
                raise InputError(message.format(key=key, value=value, lowest=lowest, highest=highest))
        if self.azimuths not in AZIMUTHS:
            raise InputError(not_a_choice("azimuths", self.azimuths, AZIMUTHS))
        if self.crs is not None and self.scale is not None:
            raise InputError(_("a `crs` gives each line its own scale; remove the constant scale factor"))

    @property
    def to_ellipsoid(self) -> bool:
        """Whether lengths are brought down from the height of their line."""
        implied = any(given is not None for given in (self.crs, self.height, self.geoid))
        return implied if self.ellipsoid is None else self.ellipsoid

    @property
    def curved(self) -> bool:
        """Whether sights are corrected for curvature and refraction."""
        implied = self.to_ellipsoid or self.crs is not None or self.refraction is not None
        return implied if self.curvature is None else self.curvature

    @property
    def refraction_coefficient(self) -> float:
        """The given one, or Gauss's."""
        return USUAL_REFRACTION if self.refraction is None else self.refraction

    @property
    def flat(self) -> bool:
        """Whether observations are used as they stand."""
        return not (self.curved or self.to_ellipsoid) and self.crs is None and self.scale is None
