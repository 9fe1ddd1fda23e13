"""Replays codewords that have no sync word, through GNU Radio's loops: pacblock's own receiver needs one."""
import argparse
import contextlib
import math
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from . import script
from .ending import dc_offset
from .modem import Demodulator
from .player import RATE, read_samples
from .process import find_binary
from .streams import WORK_DONE, Backlog

# Larger values would overflow the filters. They come from reading integers as floats.
LARGEST_SAMPLE = 1e30


class _Source(gr.sync_block):
    def __init__(self, pipe: IO[bytes]) -> None:
        gr.sync_block.__init__(self, "recording", None, [np.complex64])
        self.samples = self.erased = 0
        self._backlog = Backlog(self._play(pipe))

    def _play(self, pipe: IO[bytes]) -> Iterator[NDArray[np.complex64]]:
        for chunk in (samples.copy() for samples in read_samples(pipe)):
            bad = ~(np.abs(chunk) < LARGEST_SAMPLE)
            if self.samples == 0:
                centre = dc_offset(chunk[~bad])
            chunk[bad] = centre
            self.samples += len(chunk)
            self.erased += int(bad.sum())
            yield chunk - np.complex64(centre)  # the demodulator misses DC that --frequency-offset has moved

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        return self._backlog.write(output_items[0]) or WORK_DONE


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


def play(options: argparse.Namespace, reading: list[str], decoding: list[str]) -> int:
    """Runs `pacblock samples` with the first arguments, the demodulator, and `pacblock decode` with the others."""
    with subprocess.Popen([find_binary(), "samples", *reading], stdout=subprocess.PIPE, close_fds=False) as reader:
        assert reader.stdout
        # The end of the samples ends the rest in order, even while the input is quiet.
        for ending in signal.SIGINT, signal.SIGTERM:
            signal.signal(ending, lambda *_: reader.terminate())
        try:
            head = reader.stdout.read(RATE.size)
            status = _demodulate(reader.stdout, RATE.unpack(head)[0], options, decoding) if head else 0
            status = status or reader.wait()
        finally:
            reader.kill()
    return status if status >= 0 else script.FAILED


def _demodulate(samples: IO[bytes], sample_rate: float, options: argparse.Namespace, decoding: list[str]) -> int:
    if abs(options.frequency_offset) > sample_rate / 2:
        raise ValueError("--frequency-offset lies outside the recording: count it from the centre, not from 0 Hz")
    demodulator = Demodulator(sample_rate / options.symbol_rate, options.rolloff)
    source = _Source(samples)
    front = [source]
    if options.realtime:
        front.append(blocks.throttle(gr.sizeof_gr_complex, sample_rate))
        front[-1].set_max_noutput_items(math.ceil(sample_rate / 20))
    if options.frequency_offset:
        front.append(blocks.rotator_cc(-2 * math.pi * options.frequency_offset / sample_rate))

    command = [find_binary(), "decode", *decoding, "--type=f32"]
    # In a session of its own it misses Ctrl-C, and so still decodes what the filters hold.
    with (contextlib.suppress(BrokenPipeError),
          subprocess.Popen(command, stdin=subprocess.PIPE, start_new_session=True) as decoder):
        assert decoder.stdin
        os.dup2(sys.stderr.fileno(), sys.stdout.fileno())  # GNU Radio logs to standard output, where the records go
        sink = _Sink(decoder.stdin)
        graph = gr.top_block("replay")
        graph.connect(*front, demodulator, sink)
        graph.run()
    if decoder.returncode == 0:
        _report(source, demodulator, options.symbol_rate, options.frequency_offset)
    return decoder.returncode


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
        script.warn(f"found the carrier at {round(centre + carrier * symbol_rate):+} Hz")
