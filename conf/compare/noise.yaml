# Qiang et al., "Robust F0 modeling for Mandarin speech recognition in noise": whole-word models.
#   ./run.sh --conf conf/compare/noise.yaml --corpus DIR --set noise.dir=NOISES
language: mandarin
corpus:
  layout: folders

# seen/ is mixed into training and test, and unseen/ into test alone.
noise: {dir: ../noise}

# Noise lowers the correlation of voiced frames, and swamps the raw energy.
features: {whiten_noise: true, voicing_threshold: 0.4, low_hz: 64, mel_bins: 23, cepstra: 13, extras: [yin]}

lang:
  word_lm: {order: 0} # a free loop

units: word
streams:
  spectrum: {features: [mfcc, d_mfcc, dd_mfcc], mixtures: 3, normalise: speaker}
trees:
  pitch: {roots: base}
train: {transcripts: words, aligned_passes: 4, passes: 4, variance_floor: 0.01}
decode: {tasks: [word], beam: 14, lattice_beam: 8, lm_weight: 14, acoustic_look_ahead: false, max_active: 2000}

systems:
  # Ten states a syllable, as the paper's digits have.
  mfcc:
    states: 10
    train: {passes: 14}

  # These three leave out the paper's pitch duration, which one voicing error sets back to zero.
  one_stream:
    states: 10
    start_from: mfcc
    streams:
      spectrum:
        features: [mfcc, d_mfcc, dd_mfcc, decay_f0, d_decay_f0, dd_decay_f0, decay_long_span]

  two_stream:
    states: 10
    start_from: mfcc
    streams:
      f0: {features: [decay_f0, d_decay_f0, dd_decay_f0, decay_long_span], tree: pitch, mixtures: 3}

  # Its deltas reach across gaps, so that every voiced frame has a vector. On dev, the same
  # windows do not help two_stream.
  msd:
    like: two_stream
    streams:
      f0: {features: [log_f0, slope_f0, curve_f0, long_span]}

  # The paper's five dimensions.
  two_stream_duration:
    like: two_stream
    streams:
      f0: {features: [decay_f0, d_decay_f0, dd_decay_f0, zeroed_duration, decay_long_span]}

  msd_duration:
    like: two_stream
    streams:
      f0: {features: [log_f0, d_log_f0, dd_log_f0, duration, long_span]}

  # The main-vowel paper's rescoring, as on its connected digits.
  vowels:
    units: main_vowel
    states: 2
    train: {passes: 10, max_hours: 1.5}
    decode: {tasks: []}

  mfcc_rescored:
    rescores: mfcc
    classifier: &tree {method: cart, tracker: yin, aligner: vowels}

  msd_rescored:
    rescores: msd
    classifier: *tree
