"""Finds the subcommands, and maps errors to exit codes."""

import atexit
import gc
import os
from importlib import import_module

import click

from .. import __version__
from ..errors import AuditError, FieldRouteError, is_out_of_memory

# Each is the `command` of the module with its name. Importing only the one in use keeps start-up short.
COMMANDS = (
    "plan",
    "fields",
    "batch",
    "compare-depots",
    "check",
    "export",
    "simulate",
    "record",
    "urdf",
    "solve",
    "example",
)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return import_module(f".{cmd_name.replace('-', '_')}", __package__).command

    def invoke(self, ctx: click.Context) -> object:
        # Nothing here multiplies large matrices, and starting BLAS threads takes time.
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
        # At its usual pace, the collector searches all that has been imported many times over.
        gc.set_threshold(100_000)
        atexit.register(gc.freeze)  # and once more when Python ends, though all memory is given back anyway
        try:
            return super().invoke(ctx)
        except FieldRouteError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(1 if isinstance(error, AuditError) else 2)
        except Exception as error:
            if not is_out_of_memory(error):
                raise
        # Only here has the error let go of the memory that the command held.
        click.echo(
            "Error: there is not enough memory for this job: free some, or give a smaller one", err=True
        )
        ctx.exit(2)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="field-route")
def main() -> None:
    """Plan drivable coverage routes for farm machines that must refill."""
