"""Decodes an IQ recording of root-raised-cosine BPSK and prints its frames as JSON records.

It runs `pacblock decode --waveform rrc`, which reads the file and finds the carrier.

  pacblock-replay pass.sigmf-meta --symbol-rate 9600
  pacblock-replay pass.cu8 --sample-rate 1.024M --symbol-rate 9600 --frequency-offset 50k --packets
"""
import argparse
import os

from . import script
from .process import find_binary


def _parser() -> script.Parser:
    parser = script.Parser(__doc__, "decode")
    parser.add_argument("file", metavar="FILE", help="SigMF, WAV, raw IQ and more; - is standard input")
    parser.add_argument("--symbol-rate", type=script.rate, required=True, metavar="R", help="symbols a second")
    parser.add_argument("--sample-rate", type=script.rate, metavar="HZ", help="default: from the file or its name")
    parser.add_argument("--format", "--type", metavar="TYPE",
                        help="cf32, ci16, ci8, cu8 and more; default: from the file or its name")
    parser.add_argument("--rolloff", type=float, default=0.35, help="of the pulse (default 0.35)")
    parser.add_argument("--frequency-offset", type=script.hertz, default=0.0, metavar="HZ",
                        help="where the signal is, from the recording's centre (default 0)")
    parser.add_argument("--realtime", "--real-time", action="store_true", help="play at the recording's own speed")
    parser.pass_on(parser, "list", "L", "the decoder's largest list (default 32)")
    return parser


def parse() -> tuple[argparse.Namespace, list[str], list[str]]:
    """Returns the options, pacblock's arguments for reading the file, and those for decoding."""
    options, flags = _parser().parse()
    reading = [*script.as_flags(type=options.format, sample_rate=options.sample_rate), "--", options.file]
    return options, reading, ["--format=json", *flags]


def main() -> int:
    options, reading, decoding = parse()
    os.environ.pop("PACBLOCK_TYPE", None)  # that of a link's symbols, which would beat the recording's own
    if (options.framing or os.environ.get("PACBLOCK_FRAMING", "")).lower() == "aligned":
        from . import replay_aligned  # only this needs GNU Radio
        script.warn("without a sync word, the recording must start on a codeword and its polarity is left to chance")
        return replay_aligned.play(options, reading, decoding)
    signal = script.as_flags(waveform="rrc", symbol_rate=options.symbol_rate, rolloff=options.rolloff,
                             frequency_offset=options.frequency_offset, realtime=options.realtime)
    binary = find_binary()
    os.execv(binary, [binary, "decode", *signal, *decoding, *reading])
