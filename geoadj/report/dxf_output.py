"""A network for CAD. East runs along the drawing's x axis and north along y, in the file's unit of length."""

import io
import math
from typing import Any

import numpy as np

from geoadj.adjustment.result import Adjustment
from geoadj.errors import InputError
from geoadj.extras import require
from geoadj.language import _
from geoadj.report.layout import SIGHTS, Layout, round_down
from geoadj.report.text import visible

_UNITS = {"m": 6, "ft": 2, "us-ft": 21}  # $INSUNITS
# The colour of each layer, by the first word of its name.
_COLOURS = {"POINTS": 7, "NAMES": 7, "SIGHTS": 8, "SUSPECTS": 1, "ELLIPSES": 5, "NOTES": 7}
_DOTTED_CIRCLE = 32  # $PDMODE
_THINNEST = 1e-6  # the least ratio of axes that DXF allows


def literal(text: str) -> str:
    r"""Text that CAD shows as it stands, with none of its codes such as %%d, ^J or \U+0041."""
    text = visible(text).replace("^", "^ ")
    text = text.replace("%", "%%%") if "%%" in text or "%<" in text else text
    for code in ("\\U+", "\\u+", "\\M+", "\\m+"):
        text = text.replace(code, "\\\0" + code[1:])
    return text.replace("\\\0", "\\U+005C")


def to_dxf(result: Adjustment) -> bytes:
    """Points, names, sights and magnified standard ellipses, each on layers of their own."""
    drawing = require("ezdxf", "dxf").new("R2013")
    layout, settings, ids = Layout.of(result), result.network.settings, result.network.points.ids
    if not len(layout.placed):
        raise InputError(_("no point has x and y, so there is nothing to draw in CAD; give them in `points`"))
    metres, space = settings.units.metres, drawing.modelspace()
    places = (np.column_stack([layout.positions[:, ::-1], np.nan_to_num(result.coordinates[:, 2])]) / metres).tolist()
    flat = layout.positions[layout.placed, ::-1] / metres
    extent = float(np.ptp(flat, axis=0).max()) or 10.0
    height = round_down(extent / max(60, 12 * math.sqrt(len(flat))))
    drawing.header["$INSUNITS"] = _UNITS[settings.units.length]
    drawing.header["$PDMODE"], drawing.header["$PDSIZE"] = _DOTTED_CIRCLE, height / 2
    drawing.set_modelspace_vport(1.3 * extent, tuple((flat.min(axis=0) + flat.max(axis=0)) / 2))

    def on(layer: str) -> dict[str, Any]:
        if layer not in drawing.layers:
            drawing.layers.add(layer, color=_COLOURS[layer.partition("_")[0]])
        return {"layer": layer}

    for point in layout.placed.tolist():
        east, north, up = places[point]
        space.add_point(places[point], on(f"POINTS_{layout.roles[point].upper()}"))
        insert = (east + height / 2, north + height / 2, up)
        space.add_text(literal(ids[point]), height=height, dxfattribs={**on("NAMES"), "insert": insert})
    layers = [f"SIGHTS_{name.upper()}" for name in SIGHTS]
    for start, end, style, suspect in zip(layout.start, layout.end, layout.style, layout.suspect, strict=True):
        for layer in (layers[style], "SUSPECTS")[: 1 + int(suspect)]:
            space.add_line(places[start], places[end], on(layer))

    plane, points = result.plane, layout.uncertain[result.plane.major[layout.uncertain] > 1e-9]
    factor = layout.magnification(plane.major[points])
    for point, major, minor, bearing in zip(
        points, plane.major[points], plane.minor[points], plane.bearing[points], strict=True
    ):
        axis = (factor * major / metres * math.sin(bearing), factor * major / metres * math.cos(bearing), 0)
        space.add_ellipse(places[point], axis, float(np.clip(minor / major, _THINNEST, 1)), dxfattribs=on("ELLIPSES"))
    notes = [
        settings.title,
        _("Standard ellipses are magnified {factor:g} times.").format(factor=factor) * bool(len(points)),
    ]
    for row, note in enumerate(filter(None, notes)):
        insert = (flat[:, 0].min(), flat[:, 1].min() - 0.1 * extent - 2 * row * height, 0)
        space.add_text(literal(note), height=height, dxfattribs={**on("NOTES"), "insert": insert})
    stream = io.StringIO()
    drawing.write(stream)
    return stream.getvalue().encode()
