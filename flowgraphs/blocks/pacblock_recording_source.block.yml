id: pacblock_recording_source
label: PAC Recording Source
category: '[PAC]'
flags: [python]

parameters:
- id: file
  label: File
  dtype: file_open
  default: ''
- id: samp_rate
  label: Sample Rate
  dtype: real
  default: '0'
  hide: ${ 'none' if samp_rate else 'part' }
- id: sample_type
  label: Sample Type
  dtype: string
  default: ''
  hide: ${ 'none' if sample_type else 'part' }

outputs:
- domain: stream
  dtype: complex

templates:
  imports: import pacblock
  make: |-
    pacblock.RecordingSource(${file}, ${samp_rate}, ${sample_type})

documentation: |-
  Plays a recording once, as fast as it is taken: SigMF, WAV, raw samples, or whatever else "pacblock decode --waveform" reads.

  Sample Rate and Sample Type (such as cu8): for a file that does not tell them. 0 and empty leave them to the file.
  In a variable, pacblock.player.recorded_rate(file) gives the rate for the other blocks.

file_format: 1
