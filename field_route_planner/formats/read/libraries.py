"""Libraries that only some formats need. Each is imported when such a file is met."""

from importlib import import_module
from types import ModuleType

from ...errors import InputError

EXTRA = "formats"
_IN_THE_EXTRA = ("pyogrio", "pyarrow")


def require(module: str, kind_of_file: str) -> ModuleType:
    package = module.partition(".")[0]
    try:
        return import_module(module)
    except ImportError as error:
        if not isinstance(error, ModuleNotFoundError):
            raise InputError(
                f"reading {kind_of_file} needs {package}, which is installed but does not load ({error}): "
                "install a version of it that suits your numpy"
            ) from error
        remedy = f"install it with `pip install {package}`, or rosdep"
        if package in _IN_THE_EXTRA:
            remedy = f'install the extra "{EXTRA}" with `pip install ".[{EXTRA}]"` in the project\'s folder'
        raise InputError(f"reading {kind_of_file} needs {package}: {remedy}") from error
