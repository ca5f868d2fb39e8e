"""Results do not depend on units, axes, order or origin."""

import math
import re
from dataclasses import replace

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

import geoadj
from geoadj.model.axes import AXES_NAMES
from tests.synthetic import mixed_survey

seeds = st.integers(0, 10_000)
examples = settings(max_examples=20)


def survey(seed, free, origin=(0, 0, 0)):
    built = mixed_survey(seed, count=6).measure("vector", "P2 P5", extra="covariance: [[4, 2, 1], [5, -1], [9]]")
    built.truth = {name: tuple(np.add(position, origin).tolist()) for name, position in built.truth.items()}
    return built.list("P0 P1 P3", "datum: true" if free else "fixed: true", off=0.003)


def assert_same(first, second, shift=(0, 0, 0)):
    order = [second.network.points.index(name) for name in first.network.points.ids]
    np.testing.assert_allclose(second.coordinates[order] - shift, first.coordinates, atol=1e-6, rtol=0)
    np.testing.assert_allclose(second.blocks[order], first.blocks, atol=1e-11)
    np.testing.assert_allclose(np.sort(np.abs(second.residuals.w)), np.sort(np.abs(first.residuals.w)), atol=1e-4)
    assert second.summary.redundancy == first.summary.redundancy


@examples
@given(seeds, st.booleans(), st.sampled_from([("ft", 0.3048), ("us-ft", 1200 / 3937)]))
def test_units(seed, free, unit):
    text = survey(seed, free).text()
    head, body = text.split("points:")
    head = re.sub(r"(direction|angle|azimuth|zenith): 2", lambda m: f"{m[1]}: {2 / 0.324}", head)
    head = head.replace("{angle: deg}", f"{{angle: gon, length: {unit[0]}}}")
    number = r"(-?\d[\d.e-]*)"
    body = re.sub(rf"(direction|angle|zenith|elevation): {number}", lambda m: f"{m[1]}: {float(m[2]) / 0.9}", body)
    body = re.sub(rf"\b([xyz]|h[it]|dh|slope|distance): {number}", lambda m: f"{m[1]}: {float(m[2]) / unit[1]}", body)
    body = re.sub(r"vector: \[(.*?)\]", lambda m: f"vector: {[float(v) / unit[1] for v in m[1].split(',')]}", body)
    assert_same(geoadj.adjust(geoadj.parse(text)), geoadj.adjust(geoadj.parse(head + "points:" + body)))


@examples
@given(seeds, st.booleans(), st.sampled_from(AXES_NAMES))
def test_axes(seed, free, axes):
    compass = {"n": [1, 0, 0], "s": [-1, 0, 0], "e": [0, 1, 0], "w": [0, -1, 0]}
    turn = np.array([compass[axes[0]], compass[axes[1]], [0, 0, 1]])
    text = survey(seed, free).text()
    turned = re.sub(
        r"x: (\S+), y: (\S+), z: (\S+),",
        lambda m: "x: {!r}, y: {!r}, z: {!r},".format(*(turn @ np.array(m.groups(), float)).tolist()),
        text,
    )
    covariance = turn @ np.array([[4, 2, 1], [2, 5, -1], [1, -1, 9]]) @ turn.T
    turned = re.sub(
        r"vector: \[(.*?)\], covariance: .*\]",
        lambda m: f"vector: {(turn @ np.array(m[1].split(','), float)).tolist()}, covariance: {covariance.tolist()}",
        turned,
    )
    assert_same(geoadj.adjust(geoadj.parse(text)), geoadj.adjust(geoadj.parse(f"axes: {axes}\n{turned}")))


@examples
@given(seeds, st.booleans(), st.randoms(use_true_random=False))
def test_order(seed, free, random):
    built = survey(seed, free)
    first = built.adjust()
    built.points = dict(random.sample(sorted(built.points.items()), len(built.points)))
    network = built.network()
    rows = np.array(random.sample(range(len(network.observations)), len(network.observations)))
    assert_same(first, geoadj.adjust(replace(network, observations=network.observations.take(rows))))


@examples
@given(seeds, st.booleans(), st.tuples(st.floats(-1e7, 1e7), st.floats(-3e7, 3e7), st.floats(-5e3, 5e3)))
def test_origin(seed, free, origin):
    assert_same(survey(seed, free).adjust(), survey(seed, free, origin).adjust(), origin)


@examples
@given(seeds)
def test_face(seed):
    def reversed_face(match):
        return f"direction: {(float(match[1]) + 180) % 360}, slope: {match[2]}, zenith: {360 - float(match[3])}}}"

    text = survey(seed, False).text()
    both = re.sub(r"direction: (\S+), slope: (\S+), zenith: (8\S+)\}", reversed_face, text)
    both = re.sub(r"elevation: (\S+)\}", lambda m: f"elevation: {math.fmod(180 - float(m[1]), 360)}}}", both)
    assert_same(geoadj.adjust(geoadj.parse(text)), geoadj.adjust(geoadj.parse(both)))
