# The main systems, sized for about ten hours of speech. A corpus's conf extends this file.
# docs/conf.md lists every key.

# Every system starts from these streams and trees.
streams:
  spectrum: {features: [mfcc, d_mfcc, dd_mfcc], normalise: voiced, mixtures: 10}
  # F0 and its deltas are MSD streams, each with its own voicing, under one tree.
  f0: {features: [log_f0], tree: pitch, mixtures: 2}
  d_f0: {features: [d_log_f0], tree: pitch, mixtures: 2}
  dd_f0: {features: [dd_log_f0], tree: pitch, mixtures: 2}

trees:
  spectrum: {leaves: 1500}
  pitch: {leaves: 600}

decode:
  tasks: [syllable, tone]

systems:
  mono:
    train: {passes: 16, max_hours: 1.5}
    streams:
      spectrum: {mixtures: 8}
  tri:
    start_from: mono
    context: tri
  quin:
    start_from: tri
    context: quin
