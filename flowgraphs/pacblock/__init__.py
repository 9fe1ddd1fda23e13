"""GNU Radio blocks for pacblock: the PAC encoder and decoder, and a BPSK modem that works where they do."""
from .decoder import Decoder
from .encoder import Encoder
from .modem import Demodulator, Modulator
from .printer import Printer
from .process import PacblockError

__all__ = ["Decoder", "Demodulator", "Encoder", "Modulator", "PacblockError", "Printer"]
