"""The PAC Recording Source block."""
import os
import struct
import subprocess
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from gnuradio import gr
from numpy.typing import NDArray

from .process import PacblockError, find_binary, read_complaint
from .streams import WORK_DONE, Backlog, keep_alive

RATE = struct.Struct("<d")  # `pacblock samples` writes it before the samples
CHUNK_SAMPLES = 1 << 15


def read_samples(pipe: IO[bytes]) -> Iterator[NDArray[np.complex64]]:
    while data := pipe.read(CHUNK_SAMPLES * gr.sizeof_gr_complex):
        yield np.frombuffer(data, "<c8", len(data) // gr.sizeof_gr_complex)


def recorded_rate(path: str, sample_rate: float = 0, sample_type: str = "") -> float:
    """Returns a recording's sample rate, or raises PacblockError with the reason why it cannot be played."""
    with _read(path, sample_rate, sample_type, log=subprocess.PIPE) as reader:
        assert reader.stdout and reader.stderr
        if head := reader.stdout.read(RATE.size):
            reader.kill()
            return float(RATE.unpack(head)[0])
        raise PacblockError(read_complaint(reader.stderr))


class RecordingSource(gr.sync_block):
    """The samples of any recording that `pacblock decode --waveform` reads, from its start at each run.

    A `sample_rate` of 0 and an empty `sample_type` leave them to the file.
    """

    def __init__(self, path: str, sample_rate: float = 0, sample_type: str = "") -> None:
        gr.sync_block.__init__(self, "pac_recording_source", None, [np.complex64])
        self._recording = path, sample_rate, sample_type
        self.sample_rate = recorded_rate(*self._recording)
        keep_alive(self)

    def start(self) -> bool:
        self._reader = _read(*self._recording, log=None)
        assert self._reader.stdout
        self._reader.stdout.read(RATE.size)
        self._samples = Backlog(read_samples(self._reader.stdout))
        return True

    def work(self, input_items: list[NDArray[Any]], output_items: list[NDArray[Any]]) -> int:
        return self._samples.write(output_items[0]) or WORK_DONE

    def stop(self) -> bool:
        with self._reader:
            self._reader.kill()
        return True


def _read(path: str, sample_rate: float, sample_type: str, log: int | None) -> subprocess.Popen[bytes]:
    path = os.path.expanduser(path)
    if path in ("", "-") or os.path.exists(path) and not os.path.isfile(path):  # a pipe cannot be read twice
        raise PacblockError("name a recording's file: set File, or give --file")
    flags = [f"--sample-rate={sample_rate}"] * bool(sample_rate) + [f"--type={sample_type}"] * bool(sample_type)
    return subprocess.Popen([find_binary(), "samples", "--log-format=text", *flags, "--", path],
                            stdout=subprocess.PIPE, stderr=log, start_new_session=True)
