"""The Russian catalogue is whole, and the commands speak it."""

import html
import json
import os
import re
import shlex
import shutil
import string
import subprocess
import sys
from collections import Counter

import pytest
from click.testing import CliRunner

from geoadj.cli.main import COMMANDS, main
from geoadj.language import _, locale_language, ngettext, speaking
from tests import catalogue

UPDATE = "run `python -m tests.catalogue`"
CYRILLIC = re.compile("[а-яё]", re.IGNORECASE)

# Each is run in a copy of samples/. Those of DRAWN also write a page and a drawing.
DRAWN = [
    "adjust blunder.yaml --tolerance 5mm+2ppm",
    "design site.yaml --simulate 20 --seed 1",
    "resection resection.yaml --working --criteria",
    "ellipse --ellipse 30 15 32 --ellipse 22 10 62 --bearing 40 --side 100 --times 2 --book",
    "optimize site.yaml --point S3",
    "chain double-free -n 8 --side 2km --angle-sigma 2 --tolerance 30mm",
    "conditions central-system.yaml",
    "tilt chimney.yaml",
    "compare dam-spring.yaml dam-autumn.yaml",
]
REPORTS = [
    *DRAWN,
    "adjust bridge.yaml --pair P1 P4",
    "adjust blunder.yaml --reject --variance-components",
    "adjust blunder.yaml --robust",
    "adjust hall.yaml --criteria",
    "adjust levelling.yaml --tolerance 2mm",
    "adjust grid.yaml",
    "adjust yard.sdr",
    "adjust yard.gsi",
    "adjust loose.yaml",
    "resection intersections.yaml",
    "resection linear-intersection.yaml --partial 1,2 --partial 3,4",
    "resection control-errors.yaml --book method1 --book method2",
    "resection two-points.yaml --book separate",
    "resection floor-transfer.yaml --set-out D E T",
    "resection spatial-polar.yaml",
    "ellipse spatial.json --direction 70 60",
    "optimize site.yaml --target 3mm",
    "optimize site.yaml --target 2mm --weights instrument",
    "optimize site.yaml --target 2mm --weights rounds",
    "optimize site.yaml --place S4 --bounds 1000 2180 1100 2280 --point S3",
    "chain double-fixed -n 8 --side 2km --angle-sigma 2",
    "chain single-fixed -n 9 --side 800m --angle-sigma 2 --distance-sigma 3mm+2ppm",
    "chain trilateration -n 5 --rows 3 --side 1km --distance-sigma 5mm",
    "conditions traverse.gkf --closures --tolerance ratio=1:500000",
    "conditions levelling.yaml",
    "tilt chimney-tangents.yaml --least-tilt 10mm",
    "tilt mast.yaml --tolerance 1:5000",
    "compare dam-spring.yaml dam-autumn.yaml --free",
    "convert yard.yaml out.gkf",
]
FAULTS = [
    "adjust faulty.yaml",
    "adjust absent.yaml",
    "adjust bridge.yaml --pair P1 P1",
    "adjust bridge.yaml --rejekt",
    "adjust bridge.yaml --pair P1",
    "adjust bridge.yaml --scale X",
    "adjust bridge.yaml --strict=X",
    "adjust bridge.yaml X",
    "adjust",
    "design site.yaml --simulate X",
    "design site.yaml --simulate 0",
    "ellipse --covariance 1 5 1",
    "compare dam-spring.yaml",
    "tilt bridge.yaml",
    "X",
]
INPUTS = {
    "loose.yaml": """
points: {A: {x: 0, y: 0, fixed: true}, B: {x: 0, y: 100, fixed: true}, P: {x: 80, y: 50}, Q: {x: 0, y: -50}}
sigma: {distance: 2mm}
observations:
  - {from: A, to: P, distance: 94.34}
  - {from: B, to: P, distance: 94.34}
  - {from: A, to: Q, distance: 50}
""",
    "faulty.yaml": """
points: {A: {x: 0, y: X}}
observations:
  - {at: A, from: B, to: C, angle: 88-74-20, sigma: 2}
  - {from: A, to: B, distance: -5, sigma: 2mm}
""",
}

# What stays in Latin letters: keys and flags to type, names of files, and symbols of formulas.
TYPED = re.compile(
    r"`[^`]*`|'[^'\n]*'|(?<![\w-])--[a-z-]+|[\w./-]+\.(yaml|gkf|csv|sdr|gsi|json)|\d(mm|ppm)|mm, cm, m, km или ft"
    r"|^Использование: .*|^sigma:\n(  .*\n)+|\b(direction|zenith|slope): \d\w*|geoadj [a-z]+|Pulkovo\s[^(]*",
    re.MULTILINE,
)
SYMBOLS = {
    "phi",
    "sigma0",
    "mu",
    "tau",
    "cond",
    "ppm",
    "dx",
    "dy",
    "dz",
    "xy",
    "xz",
    "yz",
    "zx",
    "xx",
    "yy",
    "zz",
    "sin",
    "cos",
}
SYMBOLS |= {"geoadj", "EPSG", "YAML", "XML", "CSV", "GSI", "SDR", "SHA", "gama", "local", "Gama", "Leica", "Sokkia"}
NAMES = {"SPIRE", "YARD", "Hill", "Mast", "Rp101", "Rp102", "base", "middle", "top", "centre"}  # in the samples
SENTENCES = {"warnings", "reason", "scale_reason", "datum", "text", "title"}  # the JSON fields that are for people


@pytest.fixture(scope="module")
def stored():
    return catalogue.stored()


@pytest.fixture(scope="module")
def office(samples, tmp_path_factory):
    folder = tmp_path_factory.mktemp("office")
    shutil.copytree(samples, folder, dirs_exist_ok=True)
    for name, text in INPUTS.items():
        (folder / name).write_text(text)
    spatial = CliRunner().invoke(main, ["resection", str(folder / "spatial-polar.yaml"), "--format", "json"])
    (folder / "spatial.json").write_text(spatial.stdout, encoding="utf-8")
    return folder


@pytest.fixture(scope="module")
def english_in(office):
    """The English words of a text, apart from the samples' own titles and names."""
    given = "\n".join(path.read_text() for path in office.iterdir() if path.suffix in (".yaml", ".gkf"))
    titles = re.findall(r"(?:^title: |<description>\s*)([^<\n]*)", given, re.MULTILINE)

    def words(text):
        text = " ".join(TYPED.sub(" ", text).split())
        for title in sorted(titles, key=len, reverse=True):
            text = text.replace(title.strip("\"' "), "")
        return set(re.findall(r"[A-Za-z]{2,}\d*", text)) - SYMBOLS - NAMES

    return words


@pytest.fixture
def russian(run, office, monkeypatch):
    monkeypatch.chdir(office)
    return lambda line: run("--lang", "ru", *shlex.split(line))


def _forms(text):
    return [text] if isinstance(text, str) else list(text)


def _fields(text):
    try:
        parts = [part[1:] for part in string.Formatter().parse(text) if part[1] is not None]
    except ValueError:  # an example of YAML, in a message that is never formatted
        parts = re.findall(r"[{}]", text)
    return Counter(parts), text.count("{{")


def test_every_message_is_translated_and_none_is_obsolete(stored):
    messages, wanted = {message.id: message for message in stored if message.id}, catalogue.extracted()
    assert [name for name in wanted if name not in messages] == [], UPDATE
    assert [name for name, message in messages.items() if not catalogue.translated(message)] == [], UPDATE
    assert [*(name for name in messages if name not in wanted), *stored.obsolete] == [], UPDATE


def test_the_compiled_catalogue_is_fresh(stored):
    assert catalogue.MO.read_bytes() == catalogue.compiled(stored), UPDATE


def test_translations_keep_the_fields_and_what_is_typed(stored):
    for message in stored:
        if not message.id or message.id in catalogue.CLICK:
            continue
        english = _forms(message.id)[-1]
        assert len(_forms(message.string)) == (3 if message.pluralizable else 1), english
        for text in _forms(message.string):
            assert _fields(text) == _fields(english), text
            typed = re.findall(r"--[a-z][a-z-]+|`[^`]*`", english.replace(" FILE ", " ФАЙЛ "))
            assert [word for word in typed if word not in text] == [], text


def test_translations_of_click_use_only_the_fields_that_it_gives(stored):
    for name in catalogue.CLICK:
        given = {field for english in _forms(name) for field in _fields(english)[0]}
        for text in _forms(stored[name].string):
            assert set(_fields(text)[0]) <= given, text


@pytest.mark.parametrize("page", ["cp866", "cp1251"])
def test_translations_add_no_character_that_a_russian_code_page_lacks(stored, page):
    added = {sign for message in stored for sign in set("".join(message.string)) - set("".join(message.id))}
    assert [sign for sign in added if not sign.encode(page, "ignore")] == []


def test_the_update_keeps_translations_and_marks_a_reworded_message():
    plural = ("{n} point", "{n} points")
    given = {"the point is loose": "а", "kept": "б", "gone": "в", "{n} point | {n} points": ["1", "2", "5"]}
    old = catalogue.merged([], {name: ["a.py"] for name in ("the point is loose", "kept", "gone", plural)}, given)
    new = catalogue.merged(old, {name: ["a.py"] for name in ("this point is loose", "kept", "fresh", plural)}, {})
    assert {message.id: (message.string, catalogue.translated(message)) for message in new if message.id} == {
        "this point is loose": ("а", False),
        "kept": ("б", True),
        "fresh": ("", False),
        plural: (("1", "2", "5"), True),
    }


def test_counts_take_the_three_plural_forms():
    with speaking("ru"):
        said = [
            ngettext("{count} observation is left out.", "{count} observations are left out.", count).split()[-1]
            for count in (1, 21, 2, 34, 5, 11, 112)
        ]
    assert said == ["измерение."] * 2 + ["измерения."] * 2 + ["измерений."] * 3
    assert _("Misclosure") == "Misclosure"


def test_every_command_is_tried():
    assert {line.split()[0] for line in REPORTS} == set(COMMANDS)


@pytest.mark.parametrize("line", REPORTS)
def test_reports_are_russian_and_fit_the_page(russian, english_in, office, line):
    drawn = line in DRAWN
    done = russian(line + " --html page.html --plot plot.svg" * drawn)
    assert done.exit_code == 0, done.stderr
    assert CYRILLIC.search(done.stdout)
    assert english_in(done.stdout + done.stderr) == set()
    assert [row for row in done.stdout.splitlines() if len(row) > 80] == []
    for name in ("page.html", "plot.svg") * drawn:
        markup = (office / name).read_text(encoding="utf-8")
        markup = re.sub(r"<(style|script|metadata)\b.*?</\1>|<dd>geoadj .*?</dd>", "", markup, flags=re.DOTALL)
        text = re.sub(r"\b[0-9a-f]{64}\b", "", html.unescape(re.sub(r"<[^>]*>", " ", markup)))
        assert CYRILLIC.search(text), name
        assert english_in(text) == set(), name


@pytest.mark.parametrize("line", FAULTS)
def test_errors_are_russian(russian, english_in, line):
    done = russian(line)
    assert done.exit_code == 2
    assert CYRILLIC.search(done.stderr)
    assert english_in(done.stderr) == set()


def _differences(english, russian, key=""):
    """The keys whose values differ."""
    if isinstance(english, dict):
        assert list(english) == list(russian)
        return {found for name in english for found in _differences(english[name], russian[name], name)}
    if isinstance(english, list):
        return {found for pair in zip(english, russian, strict=True) for found in _differences(*pair, key)}
    return set() if english == russian else {key}


@pytest.mark.parametrize("line", [*DRAWN, "adjust loose.yaml", "adjust hall.yaml", "convert yard.yaml out.gkf"])
def test_json_differs_only_in_its_sentences(run, russian, line):
    translated = json.loads(russian(f"{line} --format json").stdout)
    english = json.loads(run(*shlex.split(line), "--format", "json").stdout)
    assert _differences(english, translated) <= SENTENCES


@pytest.mark.parametrize(
    ("environment", "code"),
    [
        ({"LANG": "ru_RU.UTF-8"}, "ru"),
        ({"LANG": "ru_UA.KOI8-U"}, "ru"),
        ({"LANG": "Russian_Russia.1251"}, "ru"),
        ({"LANG": "en_GB.UTF-8", "LC_MESSAGES": "ru_RU"}, "ru"),
        ({"LANG": "ru_RU.UTF-8", "LC_ALL": "en_US.UTF-8"}, "en"),
        ({"LANG": "de_DE.UTF-8", "LANGUAGE": "uk:ru:en"}, "ru"),
        ({"LC_ALL": "C", "LANGUAGE": "ru"}, "en"),
        ({"LANG": "de_DE.UTF-8"}, "en"),
    ],
)
def test_the_locale_chooses_the_language_and_the_flag_wins(run, monkeypatch, environment, code):
    for name in ("LANGUAGE", "LC_ALL", "LC_MESSAGES", "LANG"):
        monkeypatch.delenv(name, raising=False)
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    assert locale_language() == code
    for flag, spoken in (((), code), (("--lang", "en"), "en"), (("--lang=ru",), "ru")):
        assert bool(CYRILLIC.search(run("ellipse", "--ellipse", 3, 2, 10, *flag).stdout)) == (spoken == "ru")
        assert bool(CYRILLIC.search(run("adjust", *flag).stderr)) == (spoken == "ru")
    assert os.environ.get("LANGUAGE") == environment.get("LANGUAGE")


@pytest.mark.parametrize("page", ["cp866", "cp1251", "cp437", "ascii"])
def test_a_legacy_console_shows_what_it_can(samples, page):
    done = subprocess.run(
        [sys.executable, "-m", "geoadj", "adjust", samples / "blunder.yaml", "--lang", "ru"],
        env={**os.environ, "PYTHONIOENCODING": page},
        capture_output=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr
    for stream, word in ((done.stdout, "Подозрительные измерения"), (done.stderr, "проверьте")):
        assert word.encode(page, "backslashreplace") in stream
        assert (b"\\u" not in stream) == (page in ("cp866", "cp1251"))
    usage = CliRunner(charset=page).invoke(main, ["adjust", "--lang", "ru"], catch_exceptions=False)
    assert usage.exit_code == 2
