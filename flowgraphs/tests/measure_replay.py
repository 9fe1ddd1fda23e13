"""Measures the frames that the PAC BPSK Demodulator loses, for docs/gnuradio.md.

From flowgraphs/: /usr/bin/python3 -m tests.measure_replay continuous|bursts
"""
import json
import sys
import tempfile
from pathlib import Path

from .support import good_payloads, pacblock, script

FRAMES, BURSTS = 20000, 500
# File, samples a second, carrier offset in Hz, clock error in ppm, level in dBFS. The symbol rate is 9600.
RECORDINGS = [
    ("a.sigmf-meta", 19200, 960, 50, -90),
    ("a.wav", 44100, -960, -50, -50),
    ("a.cf32", 22750, -960, 50, 60),
    ("a.ci16", 38400, 0, -50, -14),
    ("a.ci8", 25000, 500, 50, -30),
    ("a.cu8", 160000, 960, -50, -20),
]


def replay_losses(path, frames, sample_rate, *flags):
    """Returns the number of frames that a recording made with these flags loses."""
    rates = "--symbol-rate", 9600, "--sample-rate", sample_rate
    sent = script("make_recording.py", path, "--frames", frames, *rates, *flags).stdout.split()
    received = good_payloads(script("tests/demodulate.py", path, *rates).stdout)
    return len(set(sent) - set(received))


def burst_losses(folder, bursts, ebn0, preamble):
    return replay_losses(folder / "a.ci16", bursts, 25000, "--ebn0", ebn0, "--preamble", preamble, "--gap=1000",
                         "--carrier-spread=960", "--clock-ppm=50")


def code_error_rate(ebn0, errors=100):
    return json.loads(pacblock("sim", "--ebn0", ebn0, "--errors", errors, "--seed", 1, "--json"))["fer"]


def continuous(folder):
    print(f"the code alone at 2.5 dB: {FRAMES * code_error_rate(2.5, 400):.1f} of {FRAMES} lost", flush=True)
    for seed, (name, rate, carrier, ppm, level) in enumerate(RECORDINGS):
        flags = f"--ebn0=3 --carrier-offset={carrier} --clock-ppm={ppm} --level={level} --seed={seed}"
        lost = replay_losses(folder / name, FRAMES, rate, *flags.split())
        print(f"{name}, {rate / 9600:.2f} samples a symbol, {flags}: {lost} of {FRAMES} lost", flush=True)


def bursts(folder):
    for ebn0 in 3, 6, 12:
        for preamble in 128, 256, 512, 1024, 2048:
            lost = burst_losses(folder, BURSTS, ebn0, preamble)
            print(f"{ebn0} dB, preamble {preamble}: {lost} of {BURSTS} lost", flush=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        {"continuous": continuous, "bursts": bursts}[sys.argv[1]](Path(temporary))
