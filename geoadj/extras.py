"""Optional packages, imported on use."""

from importlib import import_module
from types import ModuleType

from geoadj.errors import InputError
from geoadj.language import _


def require(module: str, extra: str) -> ModuleType:
    """Import a module of an extra; if it is missing, an InputError says in one line how to install it."""
    try:
        return import_module(module)
    except ImportError:
        message = _("this needs {package}; in the geoadj folder, run: pip install '.[{extra}]'")
        raise InputError(message.format(package=module.partition(".")[0], extra=extra)) from None
