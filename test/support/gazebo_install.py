"""Finds Gazebo Harmonic: where scripts/install-gazebo puts it, or else on the path."""

import os
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

CACHED = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "field_route_planner", "gazebo")
GZ = CACHED / "bin" / "gz" if (CACHED / "installed").exists() else shutil.which("gz")


def require_gazebo(*, headers=False):
    """Skips the test where Gazebo is absent. CI has installed it, so there the test fails."""
    if not GZ or (headers and not relay_flags()):
        give_up = pytest.fail if os.environ.get("FIELD_ROUTE_REQUIRE_GAZEBO") else pytest.skip
        give_up(f"Gazebo Harmonic {'has no headers' if GZ else 'is absent'}: run scripts/install-gazebo")


def gazebo_environment(home):
    """For a Gazebo that talks only to this computer, and only to processes given the same `home`."""
    ours = ("PYTHONPATH", "LD_LIBRARY_PATH") if Path(GZ).is_relative_to(CACHED) else ()
    return {key: value for key, value in os.environ.items() if key not in ours} | {
        "PATH": f"{Path(GZ).parent}{os.pathsep}{os.environ['PATH']}",
        "GZ_IP": "127.0.0.1",
        "GZ_PARTITION": f"field_route_{os.getpid()}_{Path(home).name}",
        "HOME": str(home),
    }


def relay_flags() -> list[str] | None:
    """For the compiler, if Gazebo Harmonic and its headers are installed."""
    if not (GZ and shutil.which("pkg-config")):
        return None
    libraries = Path(GZ).parents[1] / "lib"
    asked = ["pkg-config", "--cflags", "--libs", "gz-transport13", "gz-msgs10"]
    # To follow all of protobuf's libraries takes pkgconf a minute. The linker finds the deeper ones at once.
    search = {"PKG_CONFIG_PATH": str(libraries / "pkgconfig"), "PKG_CONFIG_MAXIMUM_TRAVERSE_DEPTH": "4"}
    found = subprocess.run(asked, env=os.environ | search, capture_output=True, text=True)
    if found.returncode:
        return None
    return [
        f"-Wl,--copy-dt-needed-entries,--allow-shlib-undefined,-rpath,{libraries}",
        *shlex.split(found.stdout),
    ]
