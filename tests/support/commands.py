"""Running the `abip` command: in this process where that will do, since a new one takes half a second."""

import subprocess
import sys

from click.testing import CliRunner

from abip.cli import main


def run(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def start(*arguments, **options):
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True} | options
    return subprocess.Popen([sys.executable, "-m", "abip", *map(str, arguments)], **streams)
