"""Writing a file whole or not at all."""

import contextlib
import os
import secrets
from pathlib import Path

from ..errors import InputError


def write_atomically(path: str | os.PathLike[str], content: bytes | str) -> None:
    """Replace `path` in one step, so that a crash or power cut leaves the old file or the new one."""
    target = Path(os.path.realpath(path))
    scratch = target.parent / f".{secrets.token_hex(8)}.part"
    try:
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {path}: it is not a regular file; choose another name")
        with open(scratch, "xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(scratch, target)
    except OSError as error:
        raise InputError(
            f"cannot write {path}: {error.strerror}; choose a folder that exists and can be written to"
        ) from error
    finally:
        with contextlib.suppress(OSError):
            scratch.unlink()
