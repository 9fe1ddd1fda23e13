"""Writes IQ recordings: SigMF, two-channel WAV and raw files."""
import json
import wave
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

STORED_TYPES = {"cf32": "<f4", "ci16": "<i2", "ci8": "i1", "cu8": "u1"}
RAW_SUFFIXES = {
    ".cf32": "cf32", ".fc32": "cf32", ".cfile": "cf32", ".ci16": "ci16", ".cs16": "ci16", ".sc16": "ci16",
    ".ci8": "ci8", ".cs8": "ci8", ".sc8": "ci8", ".cu8": "cu8",
}
SIGMF_META, SIGMF_DATA, SIGMF_ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"


def _encode(samples: NDArray[np.complex128], stored: np.dtype[Any]) -> bytes:
    """Full scale is 1. Integers clip, as an ADC does."""
    parts = samples.view(np.float64)
    if stored.kind != "f":
        full_scale = 1 << (8 * stored.itemsize - 1)
        zero = full_scale - 0.5 if stored.kind == "u" else 0
        parts = np.rint(parts * full_scale + zero).clip(np.iinfo(stored).min, np.iinfo(stored).max)
    return parts.astype(stored).tobytes()


def write_recording(path: Path, format_name: str | None, sample_rate: float, description: str,
                    chunks: Iterable[NDArray[np.complex128]]) -> None:
    """Writes SigMF, WAV or raw samples, as the name's suffix says."""
    suffix = path.suffix.lower()
    name = format_name or RAW_SUFFIXES.get(suffix) or ("ci16" if suffix == ".wav" else "cf32")
    stored = np.dtype(STORED_TYPES[name])
    encoded = (_encode(chunk, stored) for chunk in chunks)
    if suffix == SIGMF_ARCHIVE:
        raise ValueError(f"SigMF is written as a pair of files: name {path.with_suffix(SIGMF_META)}")
    if suffix == ".wav":
        if name not in ("ci16", "cu8") or sample_rate % 1:
            raise ValueError("a WAV file is written as ci16 or cu8, at a whole number of samples a second")
        with open(path, "wb") as file, wave.open(file, "wb") as wav:
            wav.setparams((2, stored.itemsize, int(sample_rate), 0, "NONE", ""))
            for data in encoded:
                wav.writeframesraw(data)
        return
    if suffix in (SIGMF_META, SIGMF_DATA):
        fields = {"core:datatype": name + "_le" * (stored.itemsize > 1), "core:sample_rate": sample_rate,
                  "core:version": "1.0.0", "core:description": description}
        document = {"global": fields, "captures": [{"core:sample_start": 0}], "annotations": []}
        path.with_suffix(SIGMF_META).write_text(json.dumps(document, indent=2) + "\n")
        path = path.with_suffix(SIGMF_DATA)
    with open(path, "wb") as file:
        file.writelines(encoded)
