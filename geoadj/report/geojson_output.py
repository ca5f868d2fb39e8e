"""A network for GIS: its points and its sights, with their accuracy as properties."""

import json
from typing import Any

import numpy as np

from geoadj.adjustment.result import Adjustment
from geoadj.arrays import Floats
from geoadj.language import _
from geoadj.report.adjustment_data import point_records, relative_records
from geoadj.report.json_output import encoded
from geoadj.report.layout import SIGHTS, Layout


def to_geojson(result: Adjustment, notes: list[str]) -> bytes:
    """A FeatureCollection. What the user should know about its coordinates is added to `notes`."""
    layout, ids = Layout.of(result), result.network.points.ids
    places = _places(layout, notes).tolist()
    features = []
    for record in json.loads(encoded(point_records(result))):
        place = places[result.network.points.index(record["id"])]
        features.append(_feature({"type": "Point", "coordinates": place} if np.isfinite(place[0]) else None, record))
    sides = {frozenset((side["from"], side["to"])): side for side in json.loads(encoded(relative_records(result)))}
    styles = list(SIGHTS)
    for start, end, style, suspect in zip(layout.start, layout.end, layout.style, layout.suspect.tolist(), strict=True):
        side = sides.get(frozenset((ids[start], ids[end])), {"from": ids[start], "to": ids[end]})
        line = [places[start], places[end]][:: 1 if side["from"] == ids[start] else -1]
        properties = {**side, "measured": styles[style], "suspect": suspect}
        features.append(_feature({"type": "LineString", "coordinates": line}, properties))
    return ('{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n").encode()


def _feature(geometry: dict[str, Any] | None, properties: dict[str, Any]) -> str:
    return encoded({"type": "Feature", "geometry": geometry, "properties": properties})


def _places(layout: Layout, notes: list[str]) -> Floats:
    """Longitude and latitude on WGS 84, as RFC 7946 asks; east and north where the network has no `crs`."""
    network = layout.result.network
    if network.settings.reductions.crs is None:
        notes.append(_("the network has no `crs`, so the GeoJSON holds east and north in metres, not degrees"))
        return layout.positions[:, ::-1]
    from geoadj.adjustment.reductions.grid import grid_of

    return grid_of(network).world(layout.positions)
