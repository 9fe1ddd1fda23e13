"""Demodulates an IQ recording of root-raised-cosine BPSK and prints its frames as JSON records.

The carrier may be up to 10% of the symbol rate away from --frequency-offset.

  pacblock-replay pass.sigmf-meta --symbol-rate 9600
  pacblock-replay pass.cu8 --sample-rate 1.024M --symbol-rate 9600 --frequency-offset 50k --packets
"""
import contextlib
import math
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from . import script
from .ending import dc_offset
from .modem import Demodulator
from .process import find_binary
from .recording import RAW_FORMATS, Recording, open_recording
from .streams import WORK_DONE

# Larger values would overflow the filters. They come from reading integers as floats.
LARGEST_SAMPLE = 1e30


class _Source(gr.sync_block):
    def __init__(self, recording: Recording) -> None:
        gr.sync_block.__init__(self, "recording", None, [np.complex64])
        self.samples = self.erased = 0
        self.error: OSError | None = None
        self._chunks = self._play(recording)
        self._unsent: NDArray[np.complex64] = np.empty(0, np.complex64)

    def _play(self, recording: Recording) -> Iterator[NDArray[np.complex64]]:
        try:
            for chunk in recording.chunks():
                bad = ~(np.abs(chunk) < LARGEST_SAMPLE)
                if self.samples == 0:
                    centre = dc_offset(chunk[~bad])
                chunk[bad] = centre
                self.samples += len(chunk)
                self.erased += int(bad.sum())
                yield chunk - np.complex64(centre)  # the demodulator misses DC that --frequency-offset has moved
        except EOFError as error:
            script.warn(f"{error}: is it cut short, or is --format wrong?")
        except OSError as error:
            self.error = error

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        while len(self._unsent) == 0:
            chunk = next(self._chunks, None)
            if chunk is None:
                return WORK_DONE
            self._unsent = chunk
        count = min(len(output_items[0]), len(self._unsent))
        output_items[0][:count], self._unsent = self._unsent[:count], self._unsent[count:]
        return count


class _Sink(gr.sync_block):
    def __init__(self, pipe: IO[bytes]) -> None:
        gr.sync_block.__init__(self, "to_pacblock", [np.complex64], None)
        self._pipe = pipe

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        try:
            self._pipe.write(input_items[0].real.tobytes())
            self._pipe.flush()
        except BrokenPipeError:  # pacblock has said why
            return WORK_DONE
        return len(input_items[0])


def _parser() -> script.Parser:
    parser = script.Parser(__doc__)
    parser.add_argument("file", type=Path, metavar="FILE", help="SigMF, two-channel WAV or raw IQ; - is standard input")
    parser.add_argument("--symbol-rate", type=script.rate, required=True, metavar="R", help="symbols a second")
    parser.add_argument("--sample-rate", type=script.rate, metavar="HZ", help="needed for raw files")
    parser.add_argument("--format", choices=RAW_FORMATS, help="of a raw file whose suffix does not tell")
    parser.add_argument("--rolloff", type=float, default=0.35, help="of the pulse (default 0.35)")
    parser.add_argument("--frequency-offset", type=script.hertz, default=0.0, metavar="HZ",
                        help="where the signal is, from the recording's centre (default 0)")
    parser.add_argument("--realtime", "--real-time", action="store_true", help="play at the recording's own speed")
    parser.pass_on(parser, "list", "L", "the decoder's largest list (default 32)")
    return parser


def main() -> int:
    options, flags = _parser().parse()
    path = Path("/dev/stdin") if str(options.file) == "-" else options.file
    recording = open_recording(path, options.format, options.sample_rate)
    if not recording.sample_rate:
        raise ValueError(f"{options.file} does not state its sample rate: give --sample-rate")
    if abs(options.frequency_offset) > recording.sample_rate / 2:
        raise ValueError("--frequency-offset lies outside the recording: count it from the centre, not from 0 Hz")
    if options.framing == "tags":
        raise ValueError("a recording holds no tags: use --framing sync")
    if options.framing == "aligned":
        script.warn("without a sync word, the recording must start on a codeword and its polarity is left to chance")
    demodulator = Demodulator(recording.sample_rate / options.symbol_rate, options.rolloff)

    source = _Source(recording)
    front = [source]
    if options.realtime:
        front.append(blocks.throttle(gr.sizeof_gr_complex, recording.sample_rate))
        front[-1].set_max_noutput_items(math.ceil(recording.sample_rate / 20))
    if options.frequency_offset:
        front.append(blocks.rotator_cc(-2 * math.pi * options.frequency_offset / recording.sample_rate))

    command = [find_binary(), "decode", "--type=f32", "--format=json", *flags]
    with contextlib.suppress(BrokenPipeError), subprocess.Popen(command, stdin=subprocess.PIPE) as decoder:
        assert decoder.stdin
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # GNU Radio logs to standard output, where the records go
        sink = _Sink(decoder.stdin)
        graph = gr.top_block("replay")
        graph.connect(*front, demodulator, sink)
        graph.run()
    if source.error:
        raise source.error
    if decoder.returncode == 0:
        _report(source, demodulator, options.symbol_rate, options.frequency_offset)
    return decoder.returncode if decoder.returncode >= 0 else script.FAILED


def _report(source: _Source, demodulator: Demodulator, symbol_rate: float, centre: float) -> None:
    if source.erased:
        script.warn(f"{source.erased} of {source.samples} samples were NaN or huge and count as 0: is --format right?")
    carrier = demodulator.search.strongest_carrier
    if source.samples == 0:
        script.warn("the recording is empty")
    elif carrier is None:
        script.warn(f"found no BPSK carrier within {symbol_rate / 10:g} Hz of {centre:g} Hz: "
                    "check --frequency-offset, --symbol-rate, --sample-rate and --format")
    else:
        script.warn(f"found the carrier at {centre + carrier * symbol_rate:+.0f} Hz")
