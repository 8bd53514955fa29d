# Qiang et al., "Robust F0 modeling for Mandarin speech recognition in noise": whole-word models.
#   ./run.sh --conf conf/compare/noise.yaml --corpus DIR --set noise.dir=NOISES
language: mandarin
corpus:
  layout: folders

# seen/ is mixed into training and test, and unseen/ into test alone.
noise: {dir: ../noise}

lang:
  word_lm: {order: 0} # a free loop

units: word
streams:
  spectrum: {features: [mfcc, d_mfcc, dd_mfcc], mixtures: 3}
trees:
  pitch: {roots: base}
train: {transcripts: words, aligned_passes: 4, passes: 4}
decode: {tasks: [word]}

systems:
  # Five states a syllable give a word of two the paper's ten.
  mfcc:
    states: 5
    train: {passes: 14}

  one_stream:
    states: 5
    start_from: mfcc
    streams:
      spectrum:
        features: [mfcc, d_mfcc, dd_mfcc,
                   decay_f0, d_decay_f0, dd_decay_f0, zeroed_duration, decay_long_span]

  two_stream:
    states: 5
    start_from: mfcc
    streams:
      f0:
        features: [decay_f0, d_decay_f0, dd_decay_f0, zeroed_duration, decay_long_span]
        tree: pitch
        mixtures: 3

  msd:
    like: two_stream
    streams:
      f0: {features: [log_f0, d_log_f0, dd_log_f0, duration, long_span]}
