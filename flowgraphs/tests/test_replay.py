"""replay_iq.py and make_recording.py, run as a user runs them."""
import gzip
import json
import os
import signal
import subprocess
import sys
import time

import numpy as np

from .measure_replay import burst_losses, code_error_rate, replay_losses
from .support import FLOWGRAPHS, Case, good_payloads, good_records, script


class ReplayTest(Case):
    def record(self, name, *flags):
        self.path = self.folder / name
        return script("make_recording.py", self.path, "--frames=20", *flags).stdout.split()

    def replay(self, *flags, **options):
        return script("replay_iq.py", self.path, "--symbol-rate=9600", *flags, **options)

    def start_replay(self, *flags, **options):
        return self.start(sys.executable, FLOWGRAPHS / "replay_iq.py", self.path, "--symbol-rate=9600", *flags,
                          stderr=subprocess.PIPE, start_new_session=True, **options)

    def test_every_format_to_its_last_frame(self):
        for name, making, reading in [
            ("a.sigmf-meta", ["--sample-rate=19200", "--carrier-offset=-960"], []),
            ("a.wav", ["--sample-rate=44100", "--carrier-offset=960", "--level=-60"], []),
            ("a.cf32", ["--sample-rate=23456.7", "--level=90"], ["--sample-rate=23456.7"]),
            ("a.bin", ["--format=ci16"], ["--format=ci16", "--sample-rate=48k"]),
            ("a.ci8", ["--rolloff=0.2"], ["--sample-rate=48000", "--rolloff=0.2"]),
            ("a.cu8", ["--sample-rate=1.024M", "--carrier-offset=-50.5k"],
             ["--sample-rate=1.024e6", "--frequency-offset", "-50k"]),
        ]:
            with self.subTest(name):
                sent = self.record(name, "--clock-ppm=50", *making)
                records = good_records(self.replay(*reading).stdout)
                self.assertEqual([record["payload"] for record in records], sent)
                self.assertAlmostEqual(records[0]["offset"], 4032, delta=2)

    def test_a_recording_cut_just_short_of_its_end_gives_that_frame_and_no_more(self):
        for framing, length in ("sync", 288), ("aligned", 256):
            flags = "--sample-rate=25000", f"--framing={framing}"
            self.record("a.cf32", "--lead-in=0", "--ebn0=12", "--carrier-offset=300", *flags)
            os.truncate(self.path, 8 * round((20 * length - 8) * 25000 / 9600))
            done = self.replay(*flags)
            self.assertAlmostEqual(json.loads(done.stdout.splitlines()[-1])["offset"], 20 * length - 256, delta=2)
        self.assertIn("carrier at +300 Hz", done.stderr)

    def test_code_and_framing_flags(self):
        flags = ["--code", "link-512", "--packets", "--sync", "034776C7272895B0"]
        sent = self.record("a.wav", "--payload-bytes=100", *flags)
        self.assertEqual(good_payloads(self.replay("--list", 8, "--workers", 1, *flags).stdout), sent)

    def test_passed_on_flags_may_come_before_the_file(self):
        sent = self.record("a.wav")
        for flags in ["--workers", 1], ["--adaptive"], ["--log-level", "error", "--no-retries"]:
            done = script("replay_iq.py", *flags, self.path, "--symbol-rate=9600")
            self.assertEqual(good_payloads(done.stdout), sent)

    def test_a_symbol_type_in_the_environment_is_not_the_recordings(self):
        sent = self.record("a.wav")
        self.assertEqual(good_payloads(self.replay(env={**os.environ, "PACBLOCK_TYPE": "i8"}).stdout), sent)

    def test_a_flawless_run_prints_no_warning(self):
        self.record("a.sigmf-meta")
        self.assertEqual(self.replay("--log-level=warn").stderr, "")

    def test_aligned_framing_reads_what_decode_reads(self):
        sent = self.record("a.ci8", "--framing=aligned", "--lead-in=0", "--ebn0=12", "--seed=2")
        data, self.path = self.path.read_bytes(), self.folder / "g001_433.92M_48k.CS8.GZ"
        self.path.write_bytes(gzip.compress(data[6:]))  # the timing loop settles on the first symbol only from here
        either_way = [good_payloads(self.replay("--framing=aligned", "--positive", bit).stdout) for bit in (0, 1)]
        self.assertEqual(max(either_way, key=len)[-15:], sent[-15:])

    def test_the_demodulator_at_3_db_loses_no_more_than_the_code_at_2_5_db(self):
        frames = 12000
        lost = replay_losses(self.folder / "a.sigmf-meta", frames, 25000, "--ebn0=3", "--carrier-offset=950",
                             "--drift=-0.4", "--clock-ppm=50", "--level=-31")
        self.assertLessEqual(lost, frames * code_error_rate(2.5))

    def test_the_demodulator_on_bursts_with_the_documented_preamble(self):
        self.assertLessEqual(burst_losses(self.folder, 300, ebn0=3, preamble=1024), 6)

    def test_standard_input_with_a_dc_offset_damage_and_a_cut_end(self):
        sent = self.record("a.cf32", "--carrier-offset=300")
        samples = np.fromfile(self.path, np.complex64) + np.complex64(2 + 1j)
        samples[[10, 20]] = np.nan, np.inf
        self.path.write_bytes(samples.tobytes() + b"cut")
        with open(self.path) as file:
            self.path = "-"
            done = self.replay("--format=cf32", "--sample-rate=48000", stdin=file)
        self.assertEqual(good_payloads(done.stdout), sent)
        self.assertAlmostEqual(good_records(done.stdout)[0]["frequency"], 300, delta=10)
        self.assertRegex(done.stderr, r"(?s)NaN.*3 leftover bytes")

    def test_a_dc_spike_inside_the_signal_and_an_impulse(self):
        sent = self.record("a.cf32", "--carrier-offset=3k")
        samples = np.fromfile(self.path, np.complex64) + np.complex64(1j)
        samples[100] = 1e20
        samples.tofile(self.path)
        self.assertEqual(good_payloads(self.replay("--sample-rate=48k", "--frequency-offset=3k").stdout), sent)

    def test_real_time_takes_as_long_as_the_recording(self):
        sent = self.record("a.wav", "--frames=60")
        start = time.monotonic()
        self.assertEqual(good_payloads(self.replay("--realtime").stdout), sent)
        self.assertGreater(time.monotonic() - start, (4000 + 60 * 288) / 9600)

    def test_prints_as_it_goes_and_ends_on_interrupt_or_a_closed_pipe(self):
        sent = self.record("a.wav", "--frames=5000", "--sample-rate=19200")
        for end in lambda: replay.send_signal(signal.SIGINT), lambda: replay.stdout.close():
            replay = self.start_replay("--realtime")
            self.assertIn(json.loads(replay.stdout.readline())["payload"], sent[:2])
            end()
            self.assertNotIn("Traceback", replay.stderr.read())
            self.assertIn(replay.wait(), (0, 1))

    def test_ends_on_interrupt_while_its_input_is_quiet(self):
        for framing in "sync", "aligned":
            self.record("a.ci16", "--frames=100", f"--framing={framing}", "--ebn0=12")
            data, self.path = self.path.read_bytes(), "-"
            replay = self.start_replay("--format=ci16", "--sample-rate=48k", f"--framing={framing}",
                                       stdin=subprocess.PIPE)
            replay.stdin.buffer.write(data)
            replay.stdin.flush()
            replay.stdout.readline()
            replay.send_signal(signal.SIGINT)
            self.assertEqual(replay.wait(), 0)
            self.assertRegex(replay.stderr.read(), r'"frames":[1-9]')

    def test_says_when_there_is_no_signal(self):
        self.record("a.wav", "--sample-rate=96k", "--carrier-offset=30k")
        done = self.replay()
        self.assertEqual(good_payloads(done.stdout), [])
        self.assertIn("--frequency-offset", done.stderr)
        self.path = self.folder / "empty.cf32"
        self.path.touch()
        self.assertIn("no samples", self.replay("--sample-rate=48k").stderr)

    def test_wrong_usage_is_explained(self):
        self.record("a.cf32")
        for flags, message in [
            ([], "give --sample-rate"), (["--sample-rate=19000"], "19200 Hz or more"),
            (["--sample-rate=48k", "--code=link-7"], "link-7"), (["--sample-rate=48k", "--rolloff=35"], "--rolloff"),
            (["--sample-rate=nan"], "not a number"), (["--sample-rate=48k", "--frequency-offset=437M"], "centre"),
        ]:
            self.assertIn(message, self.replay(*flags, status=2).stderr)
        self.record("a.wav")
        self.assertIn("--sample-rate 48000:", self.replay("--frequency-offset=437M", status=2).stderr)
        self.assertIn("pacblock encode", script("make_recording.py", self.path, "--waveform", "gmsk", status=2).stderr)
        self.path = self.folder / "absent.wav"
        self.assertIn("no such file", self.replay(status=1).stderr)
        self.assertIn("--packets", script("make_recording.py", self.path, "--payload-bytes=5", status=2).stderr)
