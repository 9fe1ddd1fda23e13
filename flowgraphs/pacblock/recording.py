"""IQ recordings: SigMF, two-channel WAV and raw files."""
import json
import math
import os
import re
import struct
import tarfile
import wave
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import NDArray

RAW_FORMATS = ("cf32", "ci16", "ci8", "cu8")
RAW_SUFFIXES = {
    ".cf32": "cf32", ".fc32": "cf32", ".cfile": "cf32", ".ci16": "ci16", ".cs16": "ci16", ".sc16": "ci16",
    ".ci8": "ci8", ".cs8": "ci8", ".sc8": "ci8", ".cu8": "cu8",
}
WAV_FORMATS = {(1, 8): "cu8", (1, 16): "ci16", (1, 24): "ci24", (1, 32): "ci32", (3, 32): "cf32", (3, 64): "cf64"}
WAV_EXTENSIBLE = 0xFFFE
SIGMF_META, SIGMF_DATA, SIGMF_ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
MAX_METADATA_BYTES = 64 << 20
CHUNK_SAMPLES = 1 << 15


class RecordingError(ValueError):
    """A file cannot be read as a recording. The message says why, and what to do."""


@dataclass(frozen=True)
class SampleFormat:
    """How I and Q are each stored: NumPy's kind letter, bytes and byte order."""
    kind: str
    size: int
    order: str = "<"

    @staticmethod
    def parse(name: str) -> "SampleFormat":
        match = re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32)|i24)(?:_([lb]e))?", name.strip().lower())
        if not match:
            raise RecordingError(f"{name!r} is no sample format; these are: cf32_le, ci16_le, ci16_be, ci8, cu8")
        if match[1] == "r":
            raise RecordingError(f"{name} samples are real, not IQ; `pacblock decode` reads demodulated symbols")
        return SampleFormat(match[2][0], int(match[2][1:]) // 8, ">" if match[3] == "be" else "<")

    def decode(self, data: bytes) -> NDArray[np.complex64]:
        """Returns the samples with full scale at 1."""
        if self.size == 3:
            widened = np.pad(np.frombuffer(data, np.uint8).reshape(-1, 3), ((0, 0), (1, 0)))
            return SampleFormat("i", 4).decode(widened.tobytes())
        with np.errstate(over="ignore", invalid="ignore"):
            parts = np.frombuffer(data, f"{self.order}{self.kind}{self.size}").astype(np.float32)
        if self.kind != "f":
            parts = (parts - self._zero) / np.float32(self._full_scale)
        return parts.astype(np.float32, copy=False).view(np.complex64)

    def encode(self, samples: NDArray[np.complex128]) -> bytes:
        """Integers clip, as an ADC does."""
        parts, stored = samples.view(np.float64), np.dtype(f"{self.order}{self.kind}{self.size}")
        if self.kind != "f":
            parts = np.rint(parts * self._full_scale + self._zero).clip(np.iinfo(stored).min, np.iinfo(stored).max)
        return parts.astype(stored).tobytes()

    @property
    def _full_scale(self) -> int:
        return 1 << (8 * self.size - 1)

    @property
    def _zero(self) -> float:
        return self._full_scale - 0.5 if self.kind == "u" else 0


@dataclass(frozen=True)
class Recording:
    path: Path
    format: SampleFormat
    sample_rate: float | None = None
    start: int = 0  # bytes before the first sample
    size: int | None = None  # bytes of samples; None reads to the end

    def chunks(self) -> Iterator[NDArray[np.complex64]]:
        """Yields the samples in pieces, and raises EOFError afterwards if the last one is cut short."""
        sample_bytes = 2 * self.format.size
        left = math.inf if self.size is None else self.size
        with open(self.path, "rb") as file:
            if self.start:
                file.seek(self.start)
            while data := file.read(int(min(left, CHUNK_SAMPLES * sample_bytes))):
                left -= len(data)
                spare = len(data) % sample_bytes
                yield self.format.decode(data[:len(data) - spare])
                if spare:
                    raise EOFError(f"{self.path} ends {spare} bytes into a sample")


def open_recording(path: Path, format_name: str | None = None, sample_rate: float | None = None) -> Recording:
    """Describes a file. A format or a rate that is given wins over what the file says."""
    suffix = path.suffix.lower()
    if suffix == SIGMF_ARCHIVE and path.exists():
        recording = _open_sigmf_archive(path, format_name)
    elif suffix == SIGMF_META:
        recording = _open_sigmf(path, format_name)
    elif suffix == SIGMF_DATA and (path.with_suffix(SIGMF_META).exists() or not format_name):
        recording = _open_sigmf(path.with_suffix(SIGMF_META), format_name)
    elif not path.exists() and Path(f"{path}{SIGMF_META}").exists():
        recording = _open_sigmf(Path(f"{path}{SIGMF_META}"), format_name)
    elif suffix == ".wav" or _starts_like_wav(path):
        recording = _open_wav(path)
    else:
        path.stat()
        if not format_name and suffix not in RAW_SUFFIXES:
            raise RecordingError(f"the name of {path} does not tell how its samples are stored: "
                                 f"give --format, one of {', '.join(RAW_FORMATS)}")
        recording = Recording(path, SampleFormat.parse(format_name or RAW_SUFFIXES[suffix]))
    recording.path.stat()
    return replace(recording, sample_rate=sample_rate or recording.sample_rate)


def _open_sigmf(meta: Path, format_name: str | None) -> Recording:
    with open(meta, "rb") as file:
        return _describe_sigmf(meta, file.read(MAX_METADATA_BYTES), format_name)


def _open_sigmf_archive(path: Path, format_name: str | None) -> Recording:
    try:
        with tarfile.open(path, "r:") as archive:
            metas = [name for name in archive.getnames() if name.endswith(SIGMF_META) and Path(name).name[:2] != "._"]
            file = archive.extractfile(metas[0]) if len(metas) == 1 else None
            if not file:
                raise RecordingError(f"{path} holds {len(metas)} recordings: unpack it with tar and name one")
            data = archive.getmember(metas[0].removesuffix(SIGMF_META) + SIGMF_DATA)
            recording = _describe_sigmf(path, file.read(MAX_METADATA_BYTES), format_name)
    except (tarfile.TarError, KeyError) as error:
        raise RecordingError(f"{path} is not a plain SigMF archive ({error}): unpack it first") from None
    return replace(recording, path=path, start=data.offset_data, size=data.size)


def _describe_sigmf(meta: Path, text: bytes, format_name: str | None) -> Recording:
    try:
        # Only ASCII fields are read, so an author's name in a legacy code page does no harm.
        document = json.loads(text.decode(json.detect_encoding(text), "replace"))
        fields, captures = document["global"], document.get("captures") or [{}]
        headers = [int(capture.get("core:header_bytes", 0)) for capture in captures]
        sample_format = SampleFormat.parse(format_name or str(fields["core:datatype"]))
        channels, trailer = int(fields.get("core:num_channels", 1)), int(fields.get("core:trailing_bytes", 0))
        dataset = meta.parent / fields["core:dataset"] if "core:dataset" in fields else meta.with_suffix(SIGMF_DATA)
        rate = _sigmf_rate(fields.get("core:sample_rate"))
    except KeyError as error:
        raise RecordingError(f"{meta} lacks {error}, which SigMF metadata must have") from None
    except RecordingError as error:
        raise RecordingError(f"{meta}: {error}") from None
    except (ValueError, TypeError, AttributeError, OverflowError, RecursionError) as error:
        raise RecordingError(f"{meta} is not valid SigMF metadata: {error}") from None
    if channels != 1 or any(headers[1:]) or min(headers[0], trailer) < 0:
        raise RecordingError(f"{meta} describes several channels, or headers between the samples: "
                             "save one channel in a file of its own")
    size = max(0, dataset.stat().st_size - headers[0] - trailer) if trailer else None
    return Recording(dataset, sample_format, rate, headers[0], size)


def _sigmf_rate(value: Any) -> float | None:
    if value is None:
        return None
    try:
        if 0 < float(value) < math.inf:
            return float(value)
    except (ValueError, TypeError):
        pass
    raise RecordingError(f"core:sample_rate must be a number above 0, such as 48000, not {value!r}")


def _starts_like_wav(path: Path) -> bool:
    if not path.is_file():  # peeking would eat from a pipe
        return False
    with open(path, "rb") as file:
        head = file.read(12)
    return head[:4] in (b"RIFF", b"RF64") and head[8:] == b"WAVE"


def _open_wav(path: Path) -> Recording:
    """Walks the chunks itself: the wave module refuses the float, extensible and RF64 files that SDR programs write."""
    path.stat()
    if not _starts_like_wav(path):
        raise RecordingError(f"{path} is not a WAV file; if it holds raw samples, rename it and give --format")
    layout, long_size = b"", 0
    with open(path, "rb") as file:
        for name, size in _wav_chunks(file):
            if name == b"fmt ":
                layout = file.read(min(size, 40))
            elif name == b"ds64":
                long_size = int.from_bytes(file.read(16)[8:], "little")
            elif name == b"data" and len(layout) >= 16:
                start, size = file.tell(), long_size if size == 0xFFFFFFFF else size
                # The size is wrong past 4 GiB, or if the recorder was cut off. Samples then run to the file's end.
                trusted = size > 0 and _is_chunk_at(file, start + size + size % 2)
                return Recording(path, *_wav_layout(path, layout), start, size if trusted else None)
    raise RecordingError(f"{path} is cut short or damaged: it has no format chunk followed by samples")


def _is_chunk_at(file: BinaryIO, position: int) -> bool:
    room = file.seek(0, os.SEEK_END) - position - 8
    if room < 0:
        return False
    file.seek(position)
    name, size = struct.unpack("<4sI", file.read(8))
    return bool(re.fullmatch(rb"[\w ]{4}", name) and size <= room)


def _wav_chunks(file: BinaryIO) -> Iterator[tuple[bytes, int]]:
    position = 12
    while file.seek(position) and len(header := file.read(8)) == 8 and any(header):
        name, size = struct.unpack("<4sI", header)
        yield name, size
        position += 8 + size + size % 2


def _wav_layout(path: Path, layout: bytes) -> tuple[SampleFormat, float]:
    encoding, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", layout)
    if encoding == WAV_EXTENSIBLE:
        encoding = int.from_bytes(layout[24:26], "little")
    if channels != 2:
        raise RecordingError(f"{path} has {channels} channel(s), not the two of I and Q: record baseband, not audio")
    if (encoding, bits) not in WAV_FORMATS:
        raise RecordingError(f"{path} is compressed (WAV encoding {encoding}, {bits} bits): save it as PCM or float")
    return SampleFormat.parse(WAV_FORMATS[encoding, bits]), rate


def write_recording(path: Path, format_name: str | None, sample_rate: float, description: str,
                    chunks: Iterable[NDArray[np.complex128]]) -> None:
    """Writes SigMF, WAV or raw samples, as the name's suffix says."""
    suffix = path.suffix.lower()
    name = format_name or RAW_SUFFIXES.get(suffix) or ("ci16" if suffix == ".wav" else "cf32")
    sample_format = SampleFormat.parse(name)
    encoded = map(sample_format.encode, chunks)
    if suffix == SIGMF_ARCHIVE:
        raise RecordingError(f"SigMF is written as a pair of files: name {path.with_suffix(SIGMF_META)}")
    if suffix == ".wav":
        if name not in ("ci16", "cu8") or sample_rate % 1:
            raise RecordingError("a WAV file is written as ci16 or cu8, at a whole number of samples a second")
        with open(path, "wb") as file, wave.open(file, "wb") as wav:
            wav.setparams((2, sample_format.size, int(sample_rate), 0, "NONE", ""))
            for data in encoded:
                wav.writeframesraw(data)
        return
    if suffix in (SIGMF_META, SIGMF_DATA):
        fields = {"core:datatype": name + "_le" * (sample_format.size > 1), "core:sample_rate": sample_rate,
                  "core:version": "1.0.0", "core:description": description}
        document = {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}
        path.with_suffix(SIGMF_META).write_text(json.dumps(document, indent=2) + "\n")
        path = path.with_suffix(SIGMF_DATA)
    with open(path, "wb") as file:
        file.writelines(encoded)
