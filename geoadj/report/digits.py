"""Whole arrays of floats as the shortest decimals that read back exactly.

`repr` takes a microsecond a number, which would be the largest part of a large run.
"""

import numpy as np
from numpy.typing import NDArray

from geoadj.arrays import Floats, Ints, grouped

# Text as a matrix of bytes, one row for each cell. A zero byte is padding, wherever it stands.
Cells = NDArray[np.uint8]

_WIDTH = 24
_DIGITS = 17
_POWERS = np.array([float(10**power) for power in range(23)])  # all exact
_FOURS = np.arange(10_000)[:, None] // np.array([1000, 100, 10, 1])
_SIGNIFICANT = np.arange(10_000)[:, None] % np.array([10_000, 1000, 100, 10]) > 0
# Each group of four digits as one word: first in full, then without its trailing zeros.
_WORDS = (
    np.vstack([_FOURS % 10 + ord("0"), (_FOURS % 10 + ord("0")) * _SIGNIFICANT])
    .astype(np.uint8)
    .view(np.uint32)
    .ravel()
)


def text_cells(texts: list[bytes] | NDArray[np.object_]) -> Cells:
    """Byte strings as cells."""
    padded = np.array(texts, dtype=bytes)
    return padded.view(np.uint8).reshape(len(padded), padded.itemsize)


def float_cells(values: Floats, null: bytes) -> Cells:
    """Each value as `repr` writes it, or `null` if it is not finite."""
    size = np.abs(values)
    plain = (size >= 1e-4) & (size < 1e15)
    exponents = np.floor(np.log10(np.where(plain, size, 1.0))).astype(np.int64)
    mantissas = _shortest(np.where(plain, size, 1.0), exponents)
    plain &= (mantissas >= 10 ** (_DIGITS - 1)) & (mantissas < 10**_DIGITS)
    digits = _digits(np.where(plain, mantissas, 0))
    exponents[~plain] = 0

    cells = np.zeros((len(values), _WIDTH), dtype=np.uint8)
    cells[:, 0] = np.signbit(values) * ord("-")
    for exponent, rows in grouped(exponents.astype(np.int8)):
        own, whole = digits[rows], exponent + 1
        if whole > 0:
            kept = np.maximum(own[:, : whole + 1], ord("0"))
            parts = [kept[:, :whole], np.full((len(rows), 1), ord("."), np.uint8), kept[:, whole:], own[:, whole + 1 :]]
        else:
            parts = [np.tile(np.frombuffer(b"0." + b"0" * -whole, np.uint8), (len(rows), 1)), own]
        block = np.hstack(parts)
        cells[rows, 1 : 1 + block.shape[1]] = block
    finite = np.isfinite(values)
    cells[~finite] = np.frombuffer(null.ljust(_WIDTH, b"\0"), np.uint8)
    others = np.flatnonzero(finite & ~plain & (size != 0))
    if len(others):
        cells[others] = text_cells([repr(value).encode().ljust(_WIDTH, b"\0") for value in values[others].tolist()])
    return cells


def _shortest(size: Floats, exponents: Ints) -> Ints:
    """Seventeen digits of each number: rounded to 15 or 16 of them where that still identifies it."""
    scale = _POWERS[_DIGITS - 1 - exponents]
    product = size * scale
    (size_high, size_low), (scale_high, scale_low) = _halves(size), _halves(scale)
    # Dekker's exact product: what rounding took from `product`.
    lost = size_high * scale_high - product + size_high * scale_low + size_low * scale_high + size_low * scale_low
    carry = np.rint(lost)
    full, fraction = product.astype(np.int64) + carry.astype(np.int64), lost - carry
    allowed = (size - np.nextafter(size, 0)) * scale * (0.5 - 1e-9)
    shortest: Ints = full
    for unit in (10, 100):
        below = full // unit * unit
        excess = (full - below) + fraction
        up = excess > unit / 2
        shortest = np.where(np.abs(excess - up * unit) < allowed, below + up * unit, shortest)
    return shortest


def _halves(values: Floats) -> tuple[Floats, Floats]:
    spread = values * (2.0**27 + 1)
    high = spread - (spread - values)
    return high, values - high


def _digits(mantissas: Ints) -> Cells:
    """The digits of each mantissa, with padding in place of its trailing zeros."""
    words = np.empty((len(mantissas), 5), dtype=np.uint32)
    trailing = np.ones(len(mantissas), dtype=bool)
    for place in reversed(range(5)):
        rest = mantissas // 10_000
        four = mantissas - rest * 10_000
        words[:, place] = _WORDS[four + trailing * 10_000]
        mantissas, trailing = rest, trailing & (four == 0)
    return words.view(np.uint8)[:, 20 - _DIGITS :]
