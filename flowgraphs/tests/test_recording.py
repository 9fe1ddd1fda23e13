"""Reading IQ files, which are built here byte by byte."""
import json
import struct
import tarfile

import numpy as np
from gnuradio import blocks, gr

from pacblock.recording import RecordingError, open_recording

from .support import Case

SAMPLES = np.array([0.5 - 0.25j, -0.75 + 0.125j, 0.25j])
PARTS = SAMPLES.view(np.float64)


def stored(dtype):
    dtype = np.dtype(dtype)
    scale = 1 if dtype.kind == "f" else 2 ** (8 * dtype.itemsize - 1)
    return ((PARTS + (dtype.kind == "u")) * scale).astype(dtype).tobytes()


def chunk(name, data, size=None):
    return name + struct.pack("<I", len(data) if size is None else size) + data + b"\0" * (len(data) % 2)


def wav_format(encoding, bits, channels=2, extension=b""):
    return chunk(b"fmt ", struct.pack("<HHIIHH", encoding, channels, 48000, 0, 0, bits) + extension)


def wav(*chunks, magic=b"RIFF"):
    return chunk(magic, b"WAVE" + b"".join(chunks))


def metadata(captures=({},), **fields):
    fields = {"datatype": "ci16_le", "sample_rate": 48000, "author": "Zoë", **fields}
    known = {f"core:{key}": value for key, value in fields.items() if value is not None}
    return json.dumps({"global": known, "captures": captures}, ensure_ascii=False, indent=1)


class RecordingTest(Case):
    def write(self, name, content):
        path = self.folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    def assert_reads(self, path, *given):
        recording = open_recording(path, *given)
        self.assertEqual(recording.sample_rate, 48000)
        np.testing.assert_allclose(np.concatenate(list(recording.chunks())), SAMPLES, atol=0.006)

    def test_raw_by_suffix_or_flag(self):
        for name, dtype in ("cf32", "<f4"), ("ci16", "<i2"), ("ci8", "i1"), ("cu8", "u1"):
            self.assert_reads(self.write(f"a.{name.upper()}", stored(dtype)), None, 48000)
            self.assert_reads(self.write("b.cf32", stored(dtype)), name, 48000)

    def test_every_sigmf_datatype(self):
        for kind, size in ("f", 4), ("f", 8), ("i", 4), ("i", 2), ("u", 4), ("u", 2), ("i", 1), ("u", 1):
            for suffix, order in [("_le", "<"), ("_be", ">")] if size > 1 else [("", "<")]:
                self.write("a.sigmf-data", stored(f"{order}{kind}{size}"))
                self.assert_reads(self.write("a.sigmf-meta", metadata(datatype=f"c{kind}{8 * size}{suffix}")))

    def test_sigmf_by_any_of_its_names(self):
        files = self.write("a.b.sigmf-meta", metadata()), self.write("a.b.sigmf-data", stored("<i2"))
        with tarfile.open(self.folder / "packed.sigmf", "w") as archive:
            for file in files:
                archive.add(file, f"packed/{file.name}")
        for path in *files, self.folder / "a.b", self.folder / "packed.sigmf":
            self.assert_reads(path)

    def test_sigmf_however_it_was_saved(self):
        self.write("a.sigmf-data", stored("<i2"))
        for encoding in "utf-8-sig", "utf-16", "utf-16-be", "cp1252":
            self.assert_reads(self.write("a.sigmf-meta", metadata().replace("\n", "\r\n").encode(encoding)))
        self.assert_reads(self.write("a.sigmf-meta", metadata(sample_rate="4.8e4", captures=[])))

    def test_sigmf_that_describes_another_file(self):
        self.write("other.dat", b"head!" + stored("<i2") + b"end")
        text = metadata([{"core:header_bytes": 5}], dataset="other.dat", trailing_bytes=3)
        self.assert_reads(self.write("a.sigmf-meta", text))

    def test_flags_win_over_metadata(self):
        self.write("a.sigmf-data", stored("i1"))
        self.assert_reads(self.write("a.sigmf-meta", metadata(sample_rate=1)), "ci8", 48000)

    def test_wav_as_sdr_programs_write_it(self):
        pcm, data = wav_format(1, 16), stored("<i2")
        three_bytes = np.frombuffer(stored("<i4"), np.uint8).reshape(-1, 4)[:, 1:].tobytes()
        sizes = chunk(b"ds64", struct.pack("<QQQI", 0, len(data), 3, 0))
        for content in [
            wav(wav_format(1, 8), chunk(b"data", stored("u1"))),
            wav(pcm, chunk(b"auxi", b"odd"), chunk(b"data", data), chunk(b"LIST", b"trailing")),
            wav(wav_format(1, 24), chunk(b"data", three_bytes)),
            wav(wav_format(3, 32), chunk(b"data", stored("<f4"))),
            wav(wav_format(0xFFFE, 32, extension=struct.pack("<HHIH14x", 22, 32, 3, 1)), chunk(b"data", stored("<i4"))),
            wav(sizes, pcm, chunk(b"data", data, 0xFFFFFFFF), chunk(b"LIST", b"trailing"), magic=b"RF64"),
            wav(pcm, chunk(b"data", data, 0)),
            wav(pcm, chunk(b"data", data, 4)),
            wav(pcm, chunk(b"data", data, 4000)),
            wav(pcm, chunk(b"data", data, 0xFFFFFFFF)),
        ]:
            self.assert_reads(self.write("a.wav", content))
            self.assert_reads(self.write("a.iq", content))

    def test_wav_as_gnu_radio_writes_it(self):
        for container in blocks.FORMAT_WAV, blocks.FORMAT_RF64:
            for encoding in blocks.FORMAT_PCM_16, blocks.FORMAT_PCM_24, blocks.FORMAT_FLOAT, blocks.FORMAT_DOUBLE:
                graph, sink = gr.top_block(), blocks.wavfile_sink(str(self.folder / "a.wav"), 2, 48000, container,
                                                                  encoding, False)
                for channel, part in enumerate([SAMPLES.real, SAMPLES.imag]):
                    graph.connect(blocks.vector_source_f(part.tolist()), (sink, channel))
                graph.run()
                sink.close()
                self.assert_reads(self.folder / "a.wav")

    def test_refusals_name_the_cause(self):
        self.write("a.sigmf-data", stored("<i2"))
        for name, content, message in [
            ("a.sigmf-meta", metadata(datatype="rf32_le"), "real, not IQ"),
            ("a.sigmf-meta", metadata(datatype="complex"), "no sample format"),
            ("a.sigmf-meta", metadata(datatype=None), "lacks 'core:datatype'"),
            ("a.sigmf-meta", metadata(sample_rate="48,000"), "core:sample_rate"),
            ("a.sigmf-meta", metadata(sample_rate=-1), "core:sample_rate"),
            ("a.sigmf-meta", metadata(num_channels=2), "several channels"),
            ("a.sigmf-meta", metadata()[:-3], "line"),
            ("a.sigmf-meta", "[" * 100000, "not valid SigMF"),
            ("a.sigmf-meta", "[]", "not valid SigMF"),
            ("a.sigmf", "text", "not a plain SigMF archive"),
            ("a.wav", wav(wav_format(1, 16, 1), chunk(b"data", b"")), "1 channel"),
            ("a.wav", wav(wav_format(7, 8), chunk(b"data", b"")), "compressed"),
            ("a.wav", wav(wav_format(1, 16))[:25], "cut short"),
            ("a.wav", "text", "not a WAV file"),
            ("a.bin", "text", "give --format"),
        ]:
            with self.subTest(message):
                self.assertRaisesRegex(RecordingError, message, open_recording, self.write(name, content))
