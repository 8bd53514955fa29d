# The dynamic HMM on the paper's front end: 39 MFCC dimensions, with no adaptation. See docs/comparisons.md.
#   ./run.sh --conf conf/compare/dynamic_plain.yaml --corpus DIR
language: mandarin
corpus: {layout: commonvoice, syllables: pinyin} # on a plain download, set syllables to null

# Training is on clean speech. Test is also heard in white noise.
noise: {white: true, train_snrs: [], test_snrs: [20]}

features: {mel_bins: 23, cepstra: 13, use_energy: true} # the paper's 39 dimensions
lang:
  syllable_lm: {order: 0} # a free loop

streams:
  spectrum: {features: [mfcc, d_mfcc, dd_mfcc], mixtures: 8, normalise: speaker}
trees:
  spectrum: {roots: base_and_tone, leaves: 2000}
  pitch: {leaves: null} # no stream uses it
train: {variance_floor: 0.01, fmllr_frames: 0}
decode: {tasks: [syllable], max_active: 600}

systems:
  # It only gives the others their first alignments.
  mono:
    train: {passes: 16, max_hours: 1.5}
    trees:
      spectrum: {roots: base}
    decode: {tasks: []}

  baseline: {start_from: mono, context: tri}

  # The paper's means move with one pitch value.
  one_input:
    like: baseline
    streams:
      spectrum: {dynamic: cubic_f0}

  # If the cepstra move with the pitch, their deltas move with its deltas.
  measured:
    like: baseline
    streams:
      spectrum: {dynamic: [local_cubic_f0, d_cubic_f0, dd_cubic_f0]}

  # When decoding, the syllables' bounds come from a first pass.
  segmented:
    like: baseline
    streams:
      spectrum: {dynamic: [syllable_f0, d_syllable_f0, dd_syllable_f0]}

  # No tracker is used in decoding. Each Gaussian integrates the pitch out, under its own prior.
  estimated:
    like: one_input
    streams:
      spectrum: {estimate_pitch: true, pitch_prior: true}

  estimated_three:
    like: measured
    streams:
      spectrum: {estimate_pitch: true, pitch_prior: true}

  appended:
    like: baseline
    streams:
      spectrum: {features: [mfcc, d_mfcc, dd_mfcc, cubic_f0, d_cubic_f0, dd_cubic_f0]}
