#!/usr/bin/python3
"""Decodes an IQ recording and prints its frames. See --help."""
from pacblock import replay, script

if __name__ == "__main__":
    script.run(replay.main)
