id: pacblock_printer
label: PAC Printer
category: '[PAC]'
flags: [python]

inputs:
- domain: message
  id: pdus

templates:
  imports: import pacblock
  make: pacblock.Printer()

documentation: |-
  Prints a line for each PDU: its number, CRC status, Es/N0, corrected symbols and any carrier, then the payload as text, or in hex if it is not text.

file_format: 1
