#!/usr/bin/python3
"""Makes an IQ recording to replay. See --help."""
from pacblock import script, synthesize

if __name__ == "__main__":
    script.run(synthesize.main)
