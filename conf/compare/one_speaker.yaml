# The dynamic HMM and tone context, on one speaker's clean words. See docs/comparisons.md.
#   python utils/measure/one_speaker.py AUDIO_CMN WORDS
#   ./run.sh --conf conf/compare/one_speaker.yaml --corpus WORDS
extends: dynamic_plain.yaml
corpus: {layout: folders, syllables: null}
noise: {white: false}

# This weight, the baseline's size and the slope_frames were chosen on dev.
decode: {tune: false, lm_weight: 32, lattice_beam: 1}

systems:
  baseline:
    streams: {spectrum: {mixtures: 4}}
    trees: {spectrum: {leaves: 1000}}

  # A Gaussian has only about 150 frames here, so its slopes are shrunk.
  one_input:
    train: {slope_frames: 50}
  measured:
    train: {slope_frames: 300}
  unshrunk:
    like: one_input
    train: {slope_frames: 0}
  segmented: null
  estimated_three: null

  # The size of dynamic_plain.yaml, whose baseline is level with the one above on dev.
  large_baseline:
    like: baseline
    streams: &large_streams {spectrum: {mixtures: 8}}
    trees: &large_trees {spectrum: {leaves: 2000}}
  large_one_input: {like: one_input, streams: *large_streams, trees: *large_trees}
  large_measured: {like: measured, streams: *large_streams, trees: *large_trees}
  large_estimated: {like: estimated, streams: *large_streams, trees: *large_trees}

  # The one-step tone paper's systems, with the pitch vectors of tones.yaml.
  mfcc:
    like: baseline
    decode: &tones {tasks: [tone], tone_prior: false, acoustic_look_ahead: false, max_active: 2000}

  msd:
    start_from: baseline
    context: tri
    streams:
      spectrum: {mixtures: 4}
      f0: {features: [local_f0, slope_f0, curve_f0, long_span], tree: pitch, mixtures: 3}
    trees: {spectrum: {roots: base, leaves: 1000}, pitch: {leaves: 600}}
    decode: *tones

  interp:
    like: msd
    streams:
      f0: {features: [local_interp_f0, slope_f0, curve_f0, decay_long_span]}

  quin: {like: msd, context: quin}
