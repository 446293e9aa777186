"""The entry point: choose a command, and turn a refusal into one message."""

import argparse
import io
import multiprocessing
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from hrvviewer import __version__
from hrvviewer.cli import (
    analyze,
    batch,
    beats,
    cohort,
    evaluate,
    export,
    info,
    plugins,
    report,
    waves,
    window,
)
from hrvviewer.document.background.task import all_tasks_end
from hrvviewer.error_log import log_unexpected
from hrvviewer.model.errors import RefusalError

_LAST_WAIT_S = 1.5
_UNEXPECTED_STATUS = 70
_COMMANDS = {
    "info": info,
    "analyze": analyze,
    "beats": beats,
    "waves": waves,
    "report": report,
    "batch": batch,
    "plugins": plugins,
    "export": export,
    "cohort": cohort,
    "evaluate": evaluate,
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Without `arguments` this is the whole process, which it then also sees to its end."""
    _prepare_streams()
    # In a frozen build, a worker process starts here too.
    multiprocessing.freeze_support()
    if arguments is not None:
        return _run(list(arguments))
    try:
        status = _run(sys.argv[1:])
    except Exception as error:
        print(f"hrvviewer: {log_unexpected(error)}", file=sys.stderr)
        status = _UNEXPECTED_STATUS
    if not all_tasks_end(_LAST_WAIT_S):
        # Everything is saved by now. What still computes, or hangs, is no longer wanted.
        sys.stdout.flush()
        sys.stderr.flush()
        os._exit(status)
    return status


def _run(arguments: list[str]) -> int:
    if arguments and arguments[0] in _COMMANDS:
        name = arguments.pop(0)
        command = _COMMANDS[name]
        parser = argparse.ArgumentParser(f"hrvviewer {name}", description=command.__doc__)
    else:
        command = window
        listing = "\n".join(f"  {name:<10}{module.__doc__}" for name, module in _COMMANDS.items())
        parser = argparse.ArgumentParser(
            "hrvviewer",
            description=window.__doc__,
            epilog=f"other commands (hrvviewer COMMAND --help):\n{listing}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        parser.add_argument("--version", action="version", version=f"hrvviewer {__version__}")
    command.add_arguments(parser)
    try:
        command.run(parser.parse_args(arguments))
    except RefusalError as error:
        print(f"hrvviewer: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # Whoever read the output has left; Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    return 0


def _prepare_streams() -> None:
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:  # A windowed program has no console.
            setattr(sys, name, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
        elif isinstance(stream, io.TextIOWrapper):  # A legacy code page has no Φ.
            stream.reconfigure(errors="backslashreplace")
