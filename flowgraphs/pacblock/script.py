"""What the command-line scripts share."""
import argparse
import math
import os
import re
import subprocess
import sys
from collections.abc import Callable
from typing import NoReturn

from .process import PacblockError, find_binary

FAILED, WRONG_USAGE, INTERRUPTED = 1, 2, 130


class Parser(argparse.ArgumentParser):
    """Leaves the flags that it does not know for one of pacblock's commands."""

    def __init__(self, description: str | None, command: str = "encode") -> None:
        super().__init__(description=description, allow_abbrev=False,
                         formatter_class=argparse.RawDescriptionHelpFormatter)
        self._negative_number_matcher = re.compile(r"^-\.?\d")  # so that -12.5k is a value, not a flag
        self._command = command
        self._passed: list[str] = []
        link = self.add_argument_group("code and framing (these and any other flags go to pacblock)")
        for flag, metavar in [("code", "NAME|FILE"), ("profile", "HEX|rm|pw|ga"), ("n", "N"), ("k", "K"),
                              ("generator", "OCTAL"), ("crc", "NAME"), ("framing", "sync|aligned"), ("sync", "HEX")]:
            self.pass_on(link, flag, metavar)
        link.add_argument("--packets", action="store_true", help="messages of 1 to 4096 bytes")

    def pass_on(self, group: argparse._ActionsContainer, flag: str, metavar: str, help: str | None = None) -> None:
        """Declares a flag of pacblock's, so that it is in the help and its value is not taken for a file name."""
        self._passed.append(group.add_argument(f"--{flag}", metavar=metavar, help=help).dest)

    def parse(self) -> tuple[argparse.Namespace, list[str]]:
        """Returns the script's own options and pacblock's flags."""
        given = {word for word in sys.argv[1:] if re.fullmatch(r"--[\w-]+", word)}
        if unknown := given.difference(self._option_string_actions):
            # In pacblock's help, one space parts a flag from the name of its value, and a switch has none.
            usage = subprocess.run([find_binary(), self._command, "--help"], capture_output=True, text=True).stdout
            for flag in unknown.intersection(re.findall(r"^ +(--[\w-]+) \S", usage, re.MULTILINE)):
                self.pass_on(self, flag[2:], "VALUE", argparse.SUPPRESS)
        options, others = self.parse_known_args()
        flags = as_flags(**{name: getattr(options, name) for name in self._passed})
        return options, flags + ["--packets"] * options.packets + others


def as_flags(**values: object) -> list[str]:
    """Returns pacblock's flag for each value that is not None."""
    return [f"--{name.replace('_', '-')}={value}" for name, value in values.items() if value is not None]


def hertz(text: str) -> float:
    """Reads 9600, 9.6k, 2.4M or 2.4e6."""
    scale = {"k": 1e3, "K": 1e3, "M": 1e6}.get(text[-1:], 1)
    try:
        value = float(text if scale == 1 else text[:-1]) * scale
    except ValueError:
        value = math.nan
    if not math.isfinite(value):
        raise argparse.ArgumentTypeError(f"{text!r} is not a number such as 9600, 9.6k or 2.4M")
    return value


def rate(text: str) -> float:
    if hertz(text) <= 0:
        raise argparse.ArgumentTypeError(f"a rate must be above 0, not {text}")
    return hertz(text)


def count(text: str) -> int:
    if not text.isdigit():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number, 0 or more")
    return int(text)


def warn(message: str) -> None:
    print(f"{os.path.basename(sys.argv[0])}: {message}", file=sys.stderr)


def run(main: Callable[[], int]) -> NoReturn:
    """Turns the failures that a user can mend into one line and an exit status."""
    try:
        sys.exit(main())
    except (ValueError, PacblockError) as error:
        warn(str(error))
        sys.exit(WRONG_USAGE)
    except OSError as error:
        warn(f"{error.filename}: {error.strerror}" if error.filename else str(error))
        sys.exit(FAILED)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)
