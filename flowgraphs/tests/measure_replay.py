"""Measures the frames that IQ replay loses, for docs/gnuradio.md.

From flowgraphs/: /usr/bin/python3 -m tests.measure_replay
"""
import json
import tempfile
from pathlib import Path

from .support import good_payloads, pacblock, script

IMPAIRMENTS = "--symbol-rate 9600 --carrier-offset 900 --clock-ppm 50 --level -31".split()


def replay_losses(folder, frames, *flags, name="a.sigmf-meta"):
    """Returns the number of frames that a recording made with these flags loses."""
    sent = script("make_recording.py", folder / name, "--frames", frames, *IMPAIRMENTS, *flags).stdout.split()
    received = good_payloads(script("replay_iq.py", folder / name, "--symbol-rate", 9600).stdout)
    return len(set(sent) - set(received))


def code_error_rate(ebn0):
    return json.loads(pacblock("sim", "--ebn0", ebn0, "--errors", 100, "--seed", 1, "--json"))["fer"]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        print(f"code alone: {code_error_rate(2.5):.1e} at 2.5 dB, {code_error_rate(3):.1e} at 3 dB")
        for ebn0, rate in (3, 19200), (3, 44100), (2.5, 44100):
            lost = replay_losses(Path(temporary), 100000, "--ebn0", ebn0, "--sample-rate", rate, "--format=ci8")
            print(f"continuous, {ebn0} dB, {rate} samples a second: {lost} of 100000 lost", flush=True)
        for ebn0 in 3, 6, 12:
            for preamble in 64, 128, 256, 384, 512, 768:
                lost = replay_losses(Path(temporary), 2000, "--ebn0", ebn0, "--gap", 2000, "--preamble", preamble)
                print(f"bursts, {ebn0} dB, preamble {preamble}: {lost} of 2000 lost", flush=True)
