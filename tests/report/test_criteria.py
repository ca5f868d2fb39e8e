import json
import math

import pytest

import geoadj
from geoadj.report.adjustment import adjustment_report
from geoadj.report.criteria import with_criteria
from geoadj.report.json_output import json_chunks
from geoadj.report.terminal import Screen, text_chunks


def shown(path):
    result = geoadj.adjust(geoadj.read(path))
    report = with_criteria(adjustment_report(result), result)
    return json.loads("".join(json_chunks(report))), "".join(text_chunks("", report.sections(), Screen()))


def test_a_point_in_space_gets_criteria_and_its_ellipsoid(samples):
    data, text = shown(samples / "spatial-polar.yaml")
    (solid,), (flat,) = data["ellipsoids"], data["criteria"]
    across = 3e6 * math.pi / 648000
    assert [solid[f"{axis}_mm"] for axis in "abc"] == pytest.approx([20, across, across * math.cos(math.radians(50))])
    assert [solid["a_bearing_deg"], solid["a_elevation_deg"]] == pytest.approx([135, 50])
    assert flat["M_W_mm"] ** 2 == pytest.approx(data["points"][1]["a_mm"] * data["points"][1]["b_mm"])
    assert text.index("Error ellipses") < text.index("Scalar criteria") < text.index("Error ellipsoids")
    assert text.index("Error ellipsoids") < text.index("Azimuths")


@pytest.mark.parametrize(("sample", "criteria"), [("bridge.yaml", True), ("levelling.yaml", False)])
def test_tables_that_do_not_apply_are_empty(samples, sample, criteria):
    data, text = shown(samples / sample)
    assert (bool(data["criteria"]), data["ellipsoids"]) == (criteria, [])
    assert ("Scalar criteria" in text, "Error ellipsoids" in text) == (criteria, False)
    assert max(map(len, text.splitlines())) <= 80
