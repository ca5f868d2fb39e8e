import math

import numpy as np
import pytest

import geoadj
from tests.synthetic import SECOND

POINTS = '<point id="A" x="0" y="0" z="0" fix="xyz"/><point id="B" adj="xyz"/>'


def document(body, defaults="", network="", parameters=""):
    return (
        f'\n<?xml version="1.0"?><gama-local><network {network}><parameters {parameters}/>\n'
        f"<points-observations {defaults}>{POINTS}\n{body}\n</points-observations></network></gama-local>"
    )


def table(*arguments, **options):
    return geoadj.parse(document(*arguments, **options)).observations


def test_the_way_an_angle_is_written_sets_the_unit_of_its_sigma():
    body = '<obs from="A"><direction to="B" val="100"/><direction to="B" val="35-44-60"/></obs>'
    rows = table(body, 'direction-stdev="10"')
    assert np.degrees(rows.value) == pytest.approx([90, 35.75])
    assert rows.sigma / SECOND == pytest.approx([3.24, 10])


def test_default_weights():
    body = (
        '<obs from="A" from_dh="1.5"><s-distance to="B" val="4000" to_dh="2"/></obs>'
        '<height-differences><dh from="A" to="B" val="1" dist="4"/></height-differences>'
    )
    rows = table(body, 'distance-stdev="5 3 0.5"', parameters='sigma-apr="1.5"')
    assert rows.sigma == pytest.approx([0.011, 0.003])
    assert (rows.instrument_height[0], rows.target_height[0]) == (1.5, 2)


def test_a_band_is_split_into_blocks_and_used_as_written_on_any_axes():
    vector = '<vec from="A" to="B" dx="1" dy="2" dz="3"/>'
    matrix = '<cov-mat dim="6" band="1">4 1 4 0 9 0 4 -2 4 0 1</cov-mat>'
    rows = table(f"<vectors>{vector * 2}{matrix}</vectors>", network='axes-xy="es"')
    assert rows.value[:3].tolist() == [1, -2, 3]
    assert [(b.rows.tolist(), b.correlation[0, 1]) for b in rows.blocks] == [([0, 1], -0.25), ([3, 4], 0.5)]


def test_counter_clockwise_angles():
    body = '<obs from="A"><azimuth to="B" val="100" stdev="1"/></obs>'
    assert table(body, network='angles="right-handed"').value[0] == pytest.approx(-math.pi / 2)


def test_an_undeclared_point_is_left_out_with_a_warning():
    body = '<obs from="A"><distance to="B" val="5"/><distance to=" C  1" val="5" colour="red"/></obs>'
    network = geoadj.parse(document(body, 'distance-stdev="5"'), "n.gkf")
    assert list(network.observations.excluded) == [1]
    assert network.warnings == (
        "n.gkf:4: the attribute colour of <distance> is unknown and is ignored.",
        "n.gkf:4: 1 observation is left out: there is no <point> with `fix` or `adj` for C 1; add one",
    )


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ('<obs from="A"><distance to="B" val="5"/></obs>', "no standard error"),
        ('<obs from="A"><distance to="B" val="5" stdev="0"/></obs>', "greater than zero"),
        ('<obs from="A"><distanse to="B" val="5"/></obs>', "Did you mean distance"),
        ('<obs from="A"><dh to="B" val="5"/></obs>', "belongs in <height-differences>"),
        ('<obs from="A">distance to="B" val="5"/></obs>', "stray text"),
        ('<obs><direction to="B" val="5" stdev="1"/></obs>', "`from` is missing"),
        ('<vectors><vec from="A" to="B" dx="1" dy="1" dz="1"/></vectors>', "no <cov-mat>"),
        ('<coordinates><point id="B" z="1"/><cov-mat dim="2" band="0">1 1</cov-mat></coordinates>', "dim=1"),
        ('<coordinates><point id="B" z="1"/><cov-mat dim="1" band="0">1 1</cov-mat></coordinates>', "holds 2"),
        ('<point id="C" fix="xy"/>', "lacks those coordinates"),
        ("<obs></vec>", "not well-formed"),
        ("<a>" * 40, "32 levels"),
    ],
)
def test_faults_get_their_line_and_cause(body, cause):
    with pytest.raises(geoadj.InputError, match=f"n.gkf:4: .*{cause}"):
        geoadj.parse(document(body), "n.gkf")


def test_entities_are_refused_and_an_external_doctype_is_ignored(samples):
    head, _, rest = (samples / "traverse.gkf").read_text().partition("\n")
    assert len(geoadj.parse(f'{head}<!DOCTYPE gama-local SYSTEM "absent.dtd">{rest}').observations) == 9
    with pytest.raises(geoadj.InputError, match="entity declarations"):
        geoadj.parse(f'{head}<!DOCTYPE gama-local [<!ENTITY a "b">]>{rest}')


def test_a_declared_code_page_is_honoured():
    text = document('<obs from="A"><distance to="Věž" val="5" stdev="1"/></obs>')
    data = text.replace('"1.0"', '"1.0" encoding="iso-8859-2"').encode("iso-8859-2")
    assert "Věž" in geoadj.parse(data).points


def test_an_old_file_with_clockwise_directions_names_the_setting(shared):
    with pytest.raises(geoadj.InputError, match=r':5: .*mirror image does.*angles="left-handed"'):
        geoadj.adjust(geoadj.read(shared / "field" / "gizela-falkenstejn-xy.gkf"))
