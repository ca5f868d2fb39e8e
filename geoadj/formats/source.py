"""The text of an input file: size limit, encoding and line ends."""

import codecs
import itertools
import re
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from geoadj.errors import InputError, Problem
from geoadj.language import _

MOST_BYTES = 1 << 30
DEEPEST_NESTING = 32
STANDARD_INPUT = "<stdin>"

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]{1,40})["']""")
# In order of preference among code pages that give equally plausible text.
_CODE_PAGES = ("cp1251", "cp1252", "cp1250", "cp866", "koi8_r", "iso8859_2", "cp1257", "cp1254", "cp1253", "cp850")
_HIGH_WORD = re.compile(rb"[A-Za-z]{0,30}[\x80-\xff][A-Za-z\x80-\xff]*")
_checksums: ContextVar[dict[str, str] | None] = ContextVar("checksums", default=None)


@dataclass(frozen=True)
class Source:
    """A decoded file, with `\\n` for every line end. `guessed` says that nothing marked its encoding."""

    name: str
    text: str
    encoding: str = "utf-8"
    guessed: bool = False

    @property
    def folder(self) -> Path:
        """Where the paths inside the file start from."""
        return Path() if self.name == STANDARD_INPUT else Path(self.name).parent


@contextmanager
def recording() -> Iterator[dict[str, str]]:
    """Collect, by name, the SHA-256 of every input that is read inside the block."""
    checksums: dict[str, str] = {}
    token = _checksums.set(checksums)
    try:
        yield checksums
    finally:
        _checksums.reset(token)


def load(path: str | Path, encoding: str | None = None) -> Source:
    """Read a file, or standard input for `-`."""
    name = STANDARD_INPUT if str(path) == "-" else str(path)
    try:
        if str(path) == "-":
            return decode(_limited(sys.stdin.buffer, name), name, encoding)
        if Path(path).stat().st_size > MOST_BYTES:
            raise too_large(name)
        with open(path, "rb") as stream:
            return decode(_limited(stream, name), name, encoding)
    except (OSError, ValueError) as error:
        cause = _(getattr(error, "strerror", None) or str(error))
        raise InputError(Problem(_("cannot be read: {cause}; check the path").format(cause=cause), name)) from None


def too_large(name: str, line: int = 0) -> InputError:
    """The refusal of input that is, or expands to, more than the limit."""
    return InputError(Problem(_("the input comes to more than the limit of 1 GiB; split the network"), name, line))


def too_deep(name: str, line: int) -> InputError:
    """The refusal of input nested beyond the limit."""
    return InputError(Problem(_("the nesting is deeper than the limit of 32 levels; flatten it"), name, line))


def _limited(stream: BinaryIO, name: str) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(1 << 22):
        chunks.append(chunk)
        size += len(chunk)
        if size > MOST_BYTES:
            raise too_large(name)
    return b"".join(chunks)


def decode(data: bytes, name: str, encoding: str | None = None) -> Source:
    """Decode by a byte-order mark, else by `encoding`, else by what is evident, else by the likeliest code page."""
    if (checksums := _checksums.get()) is not None:
        import hashlib

        checksums[name] = hashlib.sha256(data).hexdigest()
    guessed = False
    encoding = next((marked for mark, marked in _MARKS if data.startswith(mark)), encoding) or _evident(data)
    if encoding is None:
        encoding, guessed = _code_page(data), True
    try:
        text = data.decode(encoding)
        text.encode("utf-8")  # some codecs let through halves of characters
    except LookupError:
        message = _("the encoding {encoding} is unknown; give --encoding a name such as utf-8 or cp1251")
        raise InputError(Problem(message.format(encoding=encoding), name)) from None
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        message = _("this is not {encoding} text; name its encoding with --encoding")
        raise InputError(Problem(message.format(encoding=encoding), name, line)) from None
    text = text.lstrip("\ufeff").rstrip("\x1a\x00").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(Problem(_("this is binary data; save the file as text (YAML, XML or CSV)"), name, line))
    return Source(name, text, encoding, guessed)


def _evident(data: bytes) -> str | None:
    head = data[:400]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 6 and min(even, odd) < len(head) / 40:
        return "utf-16-be" if even > odd else "utf-16-le"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        # A file saved again in a code page often keeps a declaration that says UTF-8.
        declared = _DECLARED.match(data)
        return declared[1].decode() if declared and not declared[1].lower().startswith(b"utf") else None
    return "utf-8"


def _code_page(data: bytes) -> str:
    """A survey file has too few words for language statistics alone, so their spelling decides first."""
    from charset_normalizer import from_bytes

    words = list(dict.fromkeys(_HIGH_WORD.findall(data[:1_000_000]) or _HIGH_WORD.findall(data)))[:500]
    oddness = {page: sum(_oddness(word.decode(page, "replace")) for word in words) for page in _CODE_PAGES}
    likeliest = [page for page in _CODE_PAGES if oddness[page] == min(oddness.values())]
    sample = b" ".join(words)
    if len(likeliest) > 1 and len(sample) > 200:
        match = from_bytes(sample, cp_isolation=likeliest).best()
        if match is not None:
            return match.encoding
    return likeliest[0]


def _oddness(word: str) -> int:
    """Signs of a wrong code page: stray symbols, mixed scripts, capitals after small letters, all accents."""
    letters = [c for c in word if c.isalpha()]
    odd = sum(3 if c == "\ufffd" else 2 for c in word if not c.isalpha() and c not in "°№’‘”“«»–—±²\xa0")
    odd += sum(
        a.isalpha() and c.isalpha() and not b.isalpha() for a, b, c in zip(word, word[1:], word[2:], strict=False)
    )
    scripts = {unicodedata.name(c, "?").split()[0] for c in letters}
    odd += 3 * (len(scripts) > 1)
    odd += sum(a.islower() and b.isupper() for a, b in itertools.pairwise(letters))
    odd += 2 * (scripts == {"LATIN"} and len(letters) > 1 and not any(c.isascii() for c in letters))
    return odd + sum(c in "ЂЃЉЊЌЋЏђѓљњќћџЎўЈјЅѕÐðÞþ" for c in letters)
