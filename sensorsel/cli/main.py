"""The `sensorsel` command: its subcommands, and the exit code of each kind of error.

Subcommand modules import heavy libraries inside their functions, so that `--help` is quick.
"""

import sys
from typing import Annotated

import typer

from sensorsel import __version__
from sensorsel.cli.anchors import select, track
from sensorsel.cli.anchors.options import GroupedHelp
from sensorsel.cli.encoding import print_any_text
from sensorsel.cli.sweeps import bundled, check, merge, plan, report, run, status, study
from sensorsel.errors import InputError, SensorselError

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    epilog="Example: sensorsel run quick",
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"sensorsel {__version__}")
        raise typer.Exit


@app.callback()
def _sensorsel(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Choose which sensors locate a radio target best, and measure what each method costs."""


for _module in (run, plan, status, check, merge, report, bundled, study, select, track):
    _name = "sweeps" if _module is bundled else _module.__name__.rpartition(".")[2]
    app.command(cls=GroupedHelp, epilog=_module.EXAMPLE)(getattr(_module, _name))


def main() -> None:
    print_any_text()
    try:
        app(prog_name="sensorsel")
    except SensorselError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
    except KeyboardInterrupt:
        sys.exit(130)
