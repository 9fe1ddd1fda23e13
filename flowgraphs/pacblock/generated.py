"""For the scripts that Companion generates: an Import block puts this ArgumentParser in place of argparse's."""
import argparse
import re
import sys
from types import TracebackType
from typing import Any

from .process import PacblockError


class ArgumentParser(argparse.ArgumentParser):
    """Takes -4.5k for a value, not a flag, and ends the script in one line when a block refuses its parameters."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**options)
        self._negative_number_matcher = re.compile(r"^-\.?\d")
        sys.excepthook = self._report

    def _report(self, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, PacblockError):
            print(f"{self.prog}: {error}", file=sys.stderr)
        else:
            sys.__excepthook__(kind, error, trace)
