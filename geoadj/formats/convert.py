"""Any input as a network file, gama-local XML or a CSV table."""

from collections.abc import Callable
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path

from geoadj.errors import InputError, Problem
from geoadj.formats.reading import read_content
from geoadj.formats.saving import refuse_input, save
from geoadj.language import N_, _
from geoadj.model.network import Network
from geoadj.model.spelling import not_a_choice
from geoadj.model.units import ANGLE_UNITS
from geoadj.progress import stage

TARGETS = ("yaml", "gama", "csv")
_SUFFIXES = {".yaml": "yaml", ".yml": "yaml", ".gkf": "gama", ".xml": "gama", ".csv": "csv"}


@dataclass(frozen=True, eq=False)
class Conversion:
    """A network in another format. `path` is None if `text` was not saved. `losses` says what it could not hold."""

    network: Network
    format: str
    text: str
    path: str | None
    losses: tuple[str, ...]

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the reading had to say, then the losses."""
        return (*self.network.warnings, *self.losses)


def convert(
    source: str | Path | Network,
    target: str | Path | None = None,
    *,
    to: str | None = None,
    encoding: str | None = None,
    angles: str | None = None,
    station: str | None = None,
) -> Conversion:
    """Write a file or a network to `target`, whose suffix gives the format unless `to` is yaml, gama or csv.

    With no `target` nothing is saved. `angles` (dms, deg or gon) is the unit of bare angles where the input
    names none, and `station` the station of pointings that have no station record. Raises InputError.
    """
    for key, word, choices in (("to", to, TARGETS), ("angles", angles, ANGLE_UNITS)):
        if word is not None and word not in choices:
            raise InputError(not_a_choice(key, word, choices))
    form = to or ("yaml" if target is None else _SUFFIXES.get(Path(target).suffix.lower()))
    if target is not None and not isinstance(source, Network):
        refuse_input(target, [str(source)])
    if form is None:
        message = _("this name does not tell the format; end it in .yaml, .gkf, .xml or .csv, or give --to")
        raise InputError(Problem(message, str(target)))
    network = source if isinstance(source, Network) else read_content(source, encoding, angles, station)
    losses: list[str] = []
    writer: Callable[[Network, list[str]], str] = getattr(import_module(f"geoadj.formats.{form}_writing"), f"to_{form}")
    with stage(N_("writing")):
        text = writer(network, losses)
    if target is not None:
        # Without the mark, a spreadsheet on Windows reads UTF-8 in its own code page.
        save(target, "\ufeff" * (form == "csv" and not text.isascii()) + text, network.files)
    return Conversion(network, form, text, None if target is None else str(target), tuple(losses))
