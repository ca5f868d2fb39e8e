import json

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from geoadj.report.digits import float_cells
from geoadj.report.document import Coded, Records
from geoadj.report.json_output import encoded


def written(values):
    return [bytes(row).replace(b"\0", b"").decode() for row in float_cells(np.array(values, dtype=float), b"null")]


@given(st.lists(st.floats(allow_nan=False, allow_infinity=False) | st.floats(-1e7, 1e7), min_size=1))
def test_any_float_reads_back_exactly(values):
    assert [json.loads(text).hex() for text in written(values)] == [value.hex() for value in values]


def test_the_text_is_that_of_repr():
    random = np.random.default_rng(0)
    spread = random.normal(size=30_000) * 10.0 ** random.integers(-6, 9, 30_000)
    edges = np.concatenate([10.0 ** np.arange(-6, 18), 2.0 ** np.arange(-16, 30)])
    near = [np.nextafter(edges, 0), edges, np.nextafter(edges, np.inf)]
    values = np.concatenate([spread, np.round(spread, 3), *near, [0.0, -0.0, 0.1 + 0.2]]).tolist()
    assert written(values) == [repr(value) for value in values]


def test_what_is_not_finite_is_null():
    assert written([np.nan, -np.inf, 1.0]) == ["null", "null", "1.0"]


def test_records_of_many_batches_and_a_very_long_name():
    names = ["Рп", "x" * 5000]
    count = 1000
    records = Records({"id": Coded(np.arange(count) % 3 - 1, names), "n": np.arange(count), "on": np.arange(count) > 2})
    assert json.loads(encoded(records)) == [{"id": [None, *names][i % 3], "n": i, "on": i > 2} for i in range(count)]
