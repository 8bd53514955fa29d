# The fourteen systems of the Vietnamese MSD-HMM paper. See docs/comparisons.md.
#   ./run.sh --conf conf/compare/vietnamese.yaml --corpus DIR
language: vietnamese
corpus:
  layout: commonvoice

# Energy and 13 cepstra: with deltas, the paper's 42 dimensions.
features: {cepstra: 14, use_energy: true, mel_bins: 23, low_hz: 300, high_hz: 9000,
           min_f0_hz: 60, max_f0_hz: 380, voicing_threshold: 0.5, extras: [plp, amdf]}

# The paper's bigram has its 17 hours of transcripts. Ours are too few, so the corpus's other
# sentences join them. Set text to null for the training transcripts alone.
lang:
  text: lm/sentences.txt.gz
  word_lm: {order: 2}

units: ps2
streams:
  spectrum: {features: [mfcc, d_mfcc, dd_mfcc], mixtures: 10}
# MDL and frames_per_gaussian shrink the models to fit the corpus.
trees:
  spectrum: {leaves: 1500, mdl_factor: 1, roots: base_and_tone} # or MDL would make PS2 into PS1
  pitch: {leaves: 600, mdl_factor: 1}
train: {aligned_passes: 8, passes: 1, beam: 80, frames_per_gaussian: 60}
decode: {tasks: [word, tone], acoustic_look_ahead: false, max_active: 1000, lm_weight: 14}

systems:
  # It only gives the others their first alignments. Voicing keeps words off clicks and breaths.
  mono:
    streams:
      spectrum: {mixtures: 4}
      f0: {features: [local_f0, d_interp_f0], tree: pitch, mixtures: 2, weight: 2}
    train: {passes: 20, max_hours: 1.5, occupancy_power: 0.5}
    decode: {tasks: []}

  # No pitch: PS1 and then PS2, each with MFCC and PLP.
  s01: {start_from: mono, context: tri, units: ps1}
  s02: {like: s01, streams: {spectrum: {features: [plp, d_plp, dd_plp]}}}
  s03: {like: s01, units: ps2}
  s04: {like: s02, units: ps2}

  # ToneF1 in the one stream, normalised by the voiced frames.
  s05:
    like: s03
    streams:
      spectrum: &mfcc_ncc
        features: [mfcc, d_mfcc, dd_mfcc, zeroed_log_f0, d_zeroed_log_f0, dd_zeroed_log_f0]
  s06:
    like: s03
    streams:
      spectrum:
        features: [mfcc, d_mfcc, dd_mfcc, amdf_zeroed_log_f0, d_amdf_zeroed_log_f0, dd_amdf_zeroed_log_f0]
  s07:
    like: s03
    streams:
      spectrum: &plp_ncc
        features: [plp, d_plp, dd_plp, zeroed_log_f0, d_zeroed_log_f0, dd_zeroed_log_f0]
  s08:
    like: s03
    streams:
      spectrum:
        features: [plp, d_plp, dd_plp, amdf_zeroed_log_f0, d_amdf_zeroed_log_f0, dd_amdf_zeroed_log_f0]

  # ToneF2 as three MSD streams.
  s09:
    like: s03
    streams: &ncc_msd
      f0: {features: [log_f0], tree: pitch, mixtures: 2}
      d_f0: {features: [d_log_f0], tree: pitch, mixtures: 2}
      dd_f0: {features: [dd_log_f0], tree: pitch, mixtures: 2}
  s10:
    like: s03
    streams: &amdf_msd
      f0: {features: [amdf_log_f0], tree: pitch, mixtures: 2}
      d_f0: {features: [d_amdf_log_f0], tree: pitch, mixtures: 2}
      dd_f0: {features: [dd_amdf_log_f0], tree: pitch, mixtures: 2}
  s11: {like: s04, streams: *ncc_msd}
  s12: {like: s04, streams: *amdf_msd}

  # NCC in the first stream, and AMDF as MSD.
  s13: {like: s10, streams: {spectrum: *mfcc_ncc}}
  s14: {like: s12, streams: {spectrum: *plp_ncc}}
