"""PAC codes for Python: Code encodes and decodes NumPy arrays, and the other classes are blocks for GNU Radio.

A block is imported at its first use, so the rest needs no GNU Radio.
"""
import importlib
import importlib.util
from typing import TYPE_CHECKING

from .coding import Code, ListResult, Result
from .process import PacblockError

if TYPE_CHECKING:
    from .decoder import Decoder, Receiver
    from .encoder import Encoder, Transmitter
    from .modem import Demodulator, Modulator
    from .player import RecordingSource
    from .printer import Printer
    from .radio import RadioSink, RadioSource

__all__ = ["Code", "Decoder", "Demodulator", "Encoder", "ListResult", "Modulator", "PacblockError", "Printer",
           "RadioSink", "RadioSource", "Receiver", "RecordingSource", "Result", "Transmitter"]

_BLOCK_MODULES = {"Decoder": "decoder", "Receiver": "decoder", "Encoder": "encoder", "Transmitter": "encoder",
                  "Demodulator": "modem", "Modulator": "modem", "Printer": "printer",
                  "RadioSink": "radio", "RadioSource": "radio", "RecordingSource": "player"}

if not TYPE_CHECKING:  # which would take every misspelt name for a block
    if not importlib.util.find_spec("gnuradio"):  # so that help() and import * work
        __all__[:] = [name for name in __all__ if name not in _BLOCK_MODULES]

    def __getattr__(name: str) -> object:
        """Returns a block, or a module of this package."""
        path = f"{__name__}.{_BLOCK_MODULES.get(name, name)}"
        if not name.isidentifier() or not importlib.util.find_spec(path):
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        try:
            module = importlib.import_module(path)
        except ModuleNotFoundError as error:
            if error.name not in ("gnuradio", "pmt"):
                raise
            raise ModuleNotFoundError(f"pacblock.{name} needs GNU Radio 3.10: install it, and use the Python that it "
                                      "came with", name=error.name) from None
        return getattr(module, name) if name in _BLOCK_MODULES else module

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
