"""Builds the two compiled modules for pip. All other metadata is in pyproject.toml."""

from glob import glob

from pybind11.setup_helpers import Pybind11Extension
from setuptools import setup


def extension(module: str, folder: str) -> Pybind11Extension:
    return Pybind11Extension(
        module,
        sorted(glob(f"{folder}/*.cpp")),
        depends=glob(f"{folder}/*.hpp"),
        cxx_std=17,
        # Without fused multiply-add, a seed gives the same plan on every processor.
        extra_compile_args=["-O3", "-ffp-contract=off", "-pthread"],
        extra_link_args=["-pthread"],
    )


setup(
    ext_modules=[
        extension("field_route_planner.routing._kernel", "src/routing"),
        extension("field_route_planner.geometry._geometry", "src/geometry"),
    ]
)
