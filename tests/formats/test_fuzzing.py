"""Whatever the bytes, a reader gives a network or an input error."""

import re
from pathlib import Path

from hypothesis import given, settings
from hypothesis import strategies as st

import geoadj

SAMPLES = Path(__file__).parents[2] / "samples"
EVERY_KEY = """
units: {angle: gon, length: ft}
confidence: 99%
sigma: {direction: 2", angle: 3, distance: 2mm + 2ppm, zenith: 4cc, dh: 1mm/km, centring: 0.5mm, vector: 5}
points:
  A: {x: 0, y: 0, z: 1, fixed: true, covariance: [[4, 1], [1, 4]]}
  B: {x: 0, y: 500, sigma: [3, 4]}
  C: {x: 400, y: 0, z: 5, fixed: xy, ellipse: {a: 6, b: 4, phi: 10}, sigma: 3}
observations:
  - {from: A, to: T, azimuth: 50, fixed: true}
  - {from: A, to: C, dh: 4, length: 0.8km, group: level, used: true}
  - {from: A, to: T, vector: [300, 300, 2], sigma: [5, 5, 10]}
  - {from: B, to: T, distance: planned, cost: 2}
  - {point: T, z: 3, sigma: 9}
  - station: A
    hi: 1.5
    shots: [{to: B, direction: 0}, {to: T, direction: 350, slope: 424.27, zenith: 99.7, ht: 1.5}]
    covariance: [[4, 1, 0, 0], [4, 0, 0], [9, 0], [16]]
"""
TEXTS = [EVERY_KEY, *((SAMPLES / name).read_text() for name in ("traverse.gkf", "hall-shots.csv", "resection.yaml"))]
TOKENS = [re.findall(r"[\w.]+|\s+|.", text) for text in TEXTS]
ODD = ["", "0", "-1", "1e11", "1e-300", "nan", "planned", "[]", "{}", "[[1]]", "{a: 1}", "&a", "*a", "!!x", "? ", "²"]


def outcome(data):
    try:
        return geoadj.parse(data)
    except geoadj.InputError as error:
        return error


@st.composite
def spoilt(draw):
    tokens = list(draw(st.sampled_from(TOKENS)))
    words = [i for i, token in enumerate(tokens) if token[0].isalnum()]
    for _ in range(draw(st.integers(1, 3))):
        place = draw(st.sampled_from(words) | st.integers(0, len(tokens) - 1))
        tokens[place] = draw(st.sampled_from(ODD) | st.sampled_from(tokens) | st.text(max_size=3))
    return "".join(tokens)


@settings(max_examples=300)
@given(st.binary(max_size=200) | st.text(max_size=200))
def test_any_bytes(data):
    assert isinstance(outcome(data), geoadj.Network | geoadj.InputError)


@settings(max_examples=1200)
@given(spoilt())
def test_spoilt_files_are_read_and_adjusted_or_refused_with_a_message(text):
    result = outcome(text)
    if isinstance(result, geoadj.Network):
        try:
            result = geoadj.adjust(result)
        except geoadj.GeoadjError as error:
            result = error
    assert isinstance(result, geoadj.Adjustment) or str(result)


@settings(max_examples=300)
@given(st.sampled_from(["yard.gsi", "yard.sdr", "yard-control.csv"]), st.data())
def test_spoilt_field_files_are_read_or_refused_with_a_message(name, data):
    text = (SAMPLES / name).read_text(encoding="utf-8")
    for _ in range(data.draw(st.integers(1, 4))):
        start, length = data.draw(st.integers(0, len(text))), data.draw(st.sampled_from([0, 1, 1, 1, 24, 90]))
        text = text[:start] + data.draw(st.sampled_from(["", *"0189 .-*;\nЯ²"])) + text[start + length :]
    assert isinstance(outcome(text), geoadj.Network | geoadj.InputError)
