"""The command line. Each public module here holds one click command, named `command`."""

import importlib
import os
import pkgutil
from typing import Any

import click

from glyphrank import __version__
from imaging.errors import InputError

EXIT_BELOW_LIMIT = 1
EXIT_UNUSABLE = 2
EXIT_SOME_UNREADABLE = 3
# As a shell reports SIGINT and SIGPIPE. Click would give 1, which a pipeline takes for a bad page.
EXIT_INTERRUPTED, EXIT_PIPE_CLOSED = 130, 141


class Unusable(click.ClickException):
    exit_code = EXIT_UNUSABLE


class Commands(click.Group):
    """Imports only the command that was asked for, so that none pays for another's libraries."""

    def _modules(self) -> dict[str, str]:
        names = (module.name for module in pkgutil.iter_modules(__path__))
        return {name.rstrip("_").replace("_", "-"): name for name in names if not name.startswith("_")}

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(self._modules())

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        module = self._modules().get(cmd_name)
        return importlib.import_module(f"{__name__}.{module}").command if module else None

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise Unusable(str(error)) from error
        except KeyboardInterrupt:
            raise SystemExit(EXIT_INTERRUPTED) from None
        except BrokenPipeError:  # a reader such as `head` has had enough
            os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # or the last flush would complain
            raise SystemExit(EXIT_PIPE_CLOSED) from None
        except OSError as error:
            place = f"{error.filename}: " if error.filename else ""
            raise Unusable(f"{place}{error.strerror or error}") from error


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="glyphrank")
def cli() -> None:
    """Measure how good a scanned page looks to a person."""


def main() -> None:
    cli(prog_name="glyphrank")
