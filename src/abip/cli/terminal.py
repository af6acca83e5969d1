"""The screen of a terminal. This is the one module of the single-model commands that imports rich."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.text import Text

from abip.cli.screen import Part, Screen
from abip.text import printable

REFRESHES_PER_SECOND = 5


class Terminal(Screen):
    """Only `Text` objects reach rich, so brackets in a name are never taken for markup."""

    def __init__(self) -> None:
        super().__init__()
        self.console = Console(highlight=False)

    def line(self, *parts: Part) -> None:
        self.console.print(self._text(*parts), soft_wrap=True)

    def warn(self, text: str) -> None:
        if sys.stderr is not None and sys.stderr.isatty():
            Console(stderr=True).print(self._text(("warning: ", "bold yellow"), text), soft_wrap=True)
        else:
            super().warn(text)

    @contextmanager
    def busy(self, activity: str) -> Iterator[None]:
        started = time.perf_counter()
        with Live(
            get_renderable=lambda: self._text(
                (f"{activity}... {time.perf_counter() - started:.1f} s", "dim")
            ),
            console=self.console,
            transient=True,
            refresh_per_second=REFRESHES_PER_SECOND,
            redirect_stdout=False,
            redirect_stderr=False,
        ):
            yield

    def _text(self, *parts: Part) -> Text:
        text, encoding = Text(), self.console.encoding
        for part in parts:
            content, style = (part, "") if isinstance(part, str) else part
            text.append(printable(content).encode(encoding, "backslashreplace").decode(encoding), style)
        return text
