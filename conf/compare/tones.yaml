# Liu et al., "A one-step tone recognition approach using MSD-HMM for continuous speech".
#   ./run.sh --conf conf/compare/tones.yaml --corpus DIR
# On a plain Common Voice download, extend ../commonvoice_zh.yaml instead.
extends: ../mandarin_bench.yaml

# As in the paper, every tone is possible on every syllable, and all are equally likely.
decode: {tasks: [tone], tone_prior: false, acoustic_look_ahead: false, max_active: 2000}

systems:
  # These only lead up to the systems compared.
  mono:
    decode: {tasks: []}
  tri:
    decode: {tasks: []}
  recipe_quin:
    start_from: tri
    context: quin
    streams:
      f0: {weight: 0.5}
      contour: {features: [local_interp_f0, correlation], splice: 12, lda_dimensions: 10,
                tree: pitch, mixtures: 8, weight: 0.5}
    decode: {tasks: []}
  sat:
    start_from: recipe_quin
    decode: {tasks: []}
  mmi: null

  mfcc:
    start_from: tri
    context: tri
    streams: {f0: null}
    trees:
      spectrum: {roots: base_and_tone} # with no pitch tree, only this keeps the tones apart

  # The rest share a pitch vector and a tree's size, both chosen for msd on dev.
  interp:
    start_from: tri
    context: tri
    streams:
      f0: {features: [local_interp_f0, slope_f0, curve_f0, decay_long_span], mixtures: 3}
    trees: &trees {pitch: {leaves: 1800}}

  msd:
    start_from: tri
    context: tri
    streams:
      f0: &vector {features: [local_f0, slope_f0, curve_f0, long_span], mixtures: 3, weight: 1}
    trees: *trees

  # The paper's own vector.
  msd_five:
    start_from: tri
    context: tri
    streams:
      f0: {features: [log_f0, d_log_f0, dd_log_f0, duration, long_span]}

  quin:
    streams: {f0: *vector, contour: null}
    trees: *trees

  # Without context first, so that syllables are not tied on states that were cut evenly.
  syllable_alone:
    start_from: tri
    units: syllable
    states: 4
    streams: {spectrum: {mixtures: 4}}
    train: {aligned_passes: 3, passes: 4, max_hours: 4, beam: 80}
    decode: {tasks: []}

  # One tree for each state, so that base syllables are tied.
  syllable:
    like: quin
    start_from: syllable_alone
    units: syllable
    states: 4
    trees:
      spectrum: {roots: state}

  # The main recipe's mmi.
  best:
    like: sat
    start_from: sat
    train: {criterion: mmi, passes: 3, max_hours: 4}
    classifier: {epochs: 20, hidden: 128}
    decode: {tasks: [tone], tone_prior: true, beam: 14, max_active: 7000, lm_weight: 13, pitch_weight: 0.35}
