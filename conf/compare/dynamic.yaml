# The dynamic HMM, whose Gaussian means are linear in pitch. See docs/comparisons.md.
#   ./run.sh --conf conf/compare/dynamic.yaml --corpus DIR
# The systems are those of dynamic_plain.yaml, but all have LDA, MLLT and fMLLR, as the main recipe does.
extends: dynamic_plain.yaml

features: {mel_bins: 30, cepstra: 16, use_energy: false}
train: {variance_floor: 0.1}

systems:
  # LDA is estimated on its alignments.
  tri: {start_from: mono, context: tri, decode: {tasks: []}}

  # The other systems are like this one.
  baseline:
    start_from: tri
    streams:
      spectrum: {features: [mfcc], splice: 4, lda_dimensions: 48, fmllr: true}

  appended:
    streams:
      spectrum: {features: [mfcc, cubic_f0, d_cubic_f0], lda_dimensions: 51}
