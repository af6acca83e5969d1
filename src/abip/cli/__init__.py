"""The `abip` command. Each subcommand lives in the module of its name, imported only when it runs."""

from importlib import import_module

import click

from abip import __version__
from abip.cli.screen import complain
from abip.errors import AbipError

EXIT_NO_CONCLUSION = 1
EXIT_BAD_INPUT = 2
EXIT_INTERRUPTED = 130

COMMANDS: tuple[str, ...] = ("solve", "check", "info", "convert", "bench", "data")


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = import_module(f"abip.cli.{cmd_name}").command
        return command

    def invoke(self, ctx: click.Context) -> object:
        try:
            return super().invoke(ctx)
        except AbipError as error:
            complain("error", error)
            ctx.exit(EXIT_BAD_INPUT)
        except KeyboardInterrupt:
            click.echo("interrupted", err=True)
            ctx.exit(EXIT_INTERRUPTED)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="abip")
def main() -> None:
    """Solve and benchmark linear programs with the ADMM-based interior-point method."""
