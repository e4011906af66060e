"""The `hubsite` command. Commands import the library when they run, which keeps --help quick."""

import io
import sys

from hubsite.cli.commands import NAMES, command_named
from hubsite.cli.flags import early_end_explained
from hubsite.cli.plain_line import plain_values
from hubsite.cli.process import own_process
from hubsite.errors import InputError
from hubsite.model.words import printable


def main() -> None:
    with own_process():
        run(sys.argv[1:])


def run(arguments: list[str]) -> None:
    """It ends by raising `SystemExit`."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name the terminal cannot encode
    try:
        _dispatch(arguments)
    except KeyboardInterrupt:
        sys.exit(130)
    except InputError as error:
        print(f"Error: {printable(error)}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"Error: {printable(error)}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print("Error: out of memory. Free some, or use a smaller input.", file=sys.stderr)
        sys.exit(2)


def __getattr__(name: str) -> object:
    """`app` is the whole Typer application, for tools that list or document its flags."""
    if name != "app":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from hubsite.cli.application import application

    return application(NAMES)


def _dispatch(arguments: list[str]) -> None:
    if arguments and arguments[0] in NAMES:
        command = command_named(arguments[0])
        if (values := plain_values(command, arguments[1:])) is not None:
            with early_end_explained():
                command(**values)
            sys.exit(0)
    from hubsite.cli.application import application

    application(arguments)(arguments, prog_name="hubsite")
