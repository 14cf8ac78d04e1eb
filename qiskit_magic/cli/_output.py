"""What subcommands print: a table or JSON on standard output, and progress on standard error."""

import contextlib
import json
import math
import sys
from collections.abc import Callable, Iterator
from typing import Annotated, Any

import typer

from qiskit_magic._base import readable

JsonFlag = Annotated[bool, typer.Option("--json", help="Print JSON instead of a table.")]


def _plain(value: Any) -> Any:
    """Make a value strict JSON, which has no NaN, infinity or fractions."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if isinstance(value, int | str | None) else str(value)


def emit(as_json: bool, data: Any, *tables: object) -> None:
    """Print ``data`` as JSON, or else the tables."""
    text = json.dumps(_plain(data), indent=2) if as_json else "\n\n".join(map(str, tables))
    print(readable(text))


def tell(message: str) -> None:
    """Print a line on standard error."""
    print(readable(message, getattr(sys.stderr, "encoding", None)), file=sys.stderr)


@contextlib.contextmanager
def progress_bar(description: str) -> Iterator[Callable[[int, int], None]]:
    """Yield a ``progress(done, total)`` callback, which draws a bar if stderr is a terminal."""
    from rich.console import Console
    from rich.progress import Progress

    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        console.show_cursor()  # Ctrl-C may end the process with no chance to bring it back
        task = bar.add_task(description, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)
