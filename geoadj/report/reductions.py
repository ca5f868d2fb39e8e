"""The reductions of an adjustment, for people and for programs."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from geoadj.adjustment.reductions.statement import Reduced
from geoadj.adjustment.result import Adjustment
from geoadj.arrays import Ints
from geoadj.language import _
from geoadj.model.kinds import AZIMUTH, VECTOR
from geoadj.model.network import Network
from geoadj.model.units import DEGREE, MILLIMETRE, SECOND
from geoadj.report.document import Records, Table
from geoadj.report.figures import Figures
from geoadj.report.identity import identity_columns, identity_fields, signs_as_written


def reduction_facts(network: Network, reduced: Reduced | None) -> list[tuple[str, str]]:
    """Each reduction that was applied, as rows of the summary."""
    settings, units = network.settings.reductions, network.settings.units
    if settings.flat:
        return [(_("Reductions"), _("none: a flat local frame"))]

    def length(metres: float) -> str:
        return f"{metres / units.metres:.1f} {_(units.length)}"

    phrases = []
    if settings.curved:
        phrases.append(_("earth curvature, and refraction with k = {k:g}").format(k=settings.refraction_coefficient))
    if settings.to_ellipsoid:
        phrases.append(_("to the ellipsoid, with the geoid {geoid} above it").format(geoid=length(settings.geoid or 0)))
    if reduced and reduced.assumed_height is not None:
        phrases.append(_("points with no height are taken at {height}").format(height=length(reduced.assumed_height)))
    if settings.scale is not None:
        phrases.append(_("scale factor {scale:.10g}").format(scale=settings.scale))
    if settings.crs is not None:
        phrases.append(_("to the grid of {crs}").format(crs=reduced.grid if reduced else settings.crs))
    if reduced and reduced.scales is not None:
        phrases.append(
            _("arc-to-chord, and line scale {least:.7f} to {most:.7f}").format(
                least=reduced.scales[0], most=reduced.scales[1]
            )
        )
    if settings.crs is not None and network.observations.of_kind(AZIMUTH).any():
        geodetic = settings.azimuths == "geodetic"
        phrases.append(_("azimuths are turned from true north") if geodetic else _("azimuths are grid bearings"))
    if network.observations.of_kind(*VECTOR).any():
        phrases.append(_("vectors are taken as differences of the coordinates"))
    return [("" if number else _("Reductions"), phrase) for number, phrase in enumerate(phrases)]


def _corrected_rows(result: Adjustment) -> Ints:
    return np.flatnonzero(np.abs(result.reduced.corrections) > 0) if result.reduced else np.zeros(0, dtype=int)


def reduction_tables(result: Adjustment) -> Iterator[Table]:
    """The lengths, then the angles, that were corrected."""
    if result.reduced is None:
        return
    network, corrected = result.network, _corrected_rows(result)
    observations, figures = network.observations, Figures(network.settings.units)
    for angular, title in ((False, _("Reduced lengths")), (True, _("Reduced angles"))):
        rows = corrected[observations.angular[corrected] == angular]
        signs, values = signs_as_written(network, rows), figures.angles if angular else figures.lengths
        observed, corrections = signs * observations.value[rows], signs * result.reduced.corrections[rows]
        columns = [
            *identity_columns(network, rows),
            values(_("Observed"), observed),
            figures.small(_("Correction"), corrections, angular, 1 + angular, signed=True),
            values(_("Reduced"), observed + corrections),
        ]
        yield Table("reduced", title, columns, keys=4)


def reduction_data(result: Adjustment) -> dict[str, Any]:
    """The `reductions` object and the `reduced` table of the JSON result."""
    network, reduced, rows = result.network, result.reduced, _corrected_rows(result)
    settings, angular = network.settings.reductions, network.observations.angular[rows]
    least, most = (reduced and reduced.scales) or (None, None)
    signs = signs_as_written(network, rows)
    corrections = signs * reduced.corrections[rows] if reduced else np.zeros(0)
    return {
        "reductions": {
            "curvature": settings.curved,
            "refraction": settings.refraction_coefficient if settings.curved else None,
            "ellipsoid": settings.to_ellipsoid,
            "height": reduced.assumed_height if reduced else None,
            "geoid": (settings.geoid or 0.0) if settings.to_ellipsoid else None,
            "scale": settings.scale,
            "crs": settings.crs,
            "line_scale_min": least,
            "line_scale_max": most,
            "azimuths": settings.azimuths,
        },
        "reduced": Records(
            {
                **identity_fields(network, rows),
                "correction": corrections / np.where(angular, SECOND, MILLIMETRE),
                "reduced": (signs * network.observations.value[rows] + corrections) / np.where(angular, DEGREE, 1.0),
            }
        ),
    }
