import json
import re

import numpy as np
import pytest

import geoadj
from tests.synthetic import Survey, nearest, scattered


def survey_with(angles, lengths, count=30):
    """The noise is that many times the stated 2 seconds and 2 mm."""
    truth = scattered(count, 1)
    survey = Survey(truth, seed=1).fix("P0 P1")
    for name in truth:
        survey.noise = angles
        survey.station(name, nearest(truth, name, 6))
        survey.noise = lengths
        survey.measure("distance", *(f"{name} {other}" for other in nearest(truth, name, 5)))
    return survey


def components(text, **options):
    return geoadj.adjust(geoadj.parse(text), variance_components=True, **options).variance_components.components


def test_each_kind_gets_its_true_sigma_and_the_adjustment_keeps_the_given_ones():
    survey = survey_with(3.0, 0.5)
    result = survey.adjust(variance_components=True)
    directions, distances = result.variance_components.components
    assert abs(directions.factor - 3.0) < 2.5 * directions.factor_error < 0.6
    assert abs(distances.factor - 0.5) < 2.5 * distances.factor_error < 0.1
    assert directions.redundancy + distances.redundancy == pytest.approx(result.summary.redundancy)
    assert result.summary == survey.adjust().summary


def test_groups_of_repeats_give_their_sample_standard_deviations():
    random = np.random.default_rng(0)
    samples = {"old": random.normal(1, 0.006, 9), "new": random.normal(2, 0.001, 14)}
    lines = ["sigma: {dh: 2mm}", "points: {A: {z: 0, fixed: z}}", "observations:"]
    lines += [f"  - {{from: A, to: {name}, dh: {dh}, group: {name}}}" for name, own in samples.items() for dh in own]
    found = {each.group: each.estimated.constant for each in components("\n".join(lines))}
    assert found == pytest.approx({name: own.std(ddof=1) for name, own in samples.items()})


@pytest.mark.parametrize("sigmas", ["distance: 2", "distance: 1mm + 4ppm, centring: 1.2mm"])
def test_the_pasted_block_leaves_nothing_to_estimate(run, sigmas):
    text = survey_with(2.0, 1.7, 14).text().replace("distance: 2,", sigmas + ",")
    block = json.loads(run("adjust", "-", "--variance-components", "--format", "json", stdin=text).stdout)[
        "sigma_block"
    ]
    assert block in run("adjust", "-", "--variance-components", stdin=text).stdout
    pasted = re.sub(r"(?m)^sigma: .*\n", block, text)
    assert [each.factor for each in components(pasted)] == pytest.approx([1, 1], abs=0.01)
    assert geoadj.adjust(geoadj.parse(pasted)).summary.sigma0 == pytest.approx(1, abs=0.01)


def test_a_kind_that_nothing_checks_gets_no_estimate():
    text = survey_with(1.0, 1.0, 8).text() + "  - {from: P0, to: P5, dh: 1.5}\n"
    assert [each.factor is None for each in components(text)] == [False, False, True]


@pytest.mark.parametrize("method", ["reject", "robust"])
def test_a_gross_error_is_warned_of_or_kept_out_of_the_estimate(method):
    survey = survey_with(1.0, 1.0, 10)
    clean = [each.factor for each in components(survey.text())]
    survey.measure("distance", "P2 P3", error=0.5)
    assert "may inflate" in survey.adjust(variance_components=True).warnings[-1]
    assert [each.factor for each in components(survey.text(), **{method: True})] == pytest.approx(clean, rel=1e-3)
