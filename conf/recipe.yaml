# The main systems, sized for about ten hours of speech; they shrink to fit less.
# A corpus's conf extends this file. docs/conf.md lists every key.

# Every system starts from these streams, trees, training and tasks.
streams:
  spectrum: {features: [mfcc, d_mfcc, dd_mfcc], mixtures: 10}
  # MSD, because local_f0 and long_span do not exist in unvoiced frames.
  f0: {features: [local_f0, long_span, d_interp_f0, dd_interp_f0], tree: pitch, mixtures: 12}

trees:
  spectrum: {leaves: 1500}
  pitch: {leaves: 600}

train: {aligned_passes: 7, passes: 3, sample_frames: 50, beam: 100}
decode: {tasks: [syllable, tone]}

systems:
  mono:
    train: {passes: 16, max_hours: 1.5, beam: 120}
    streams:
      spectrum: {mixtures: 8}
      f0: {mixtures: 8}

  tri:
    start_from: mono
    context: tri

  quin:
    start_from: tri
    context: quin
    streams:
      # A quarter of a second of contour, reduced by LDA, shares the pitch tree with the MSD stream.
      f0: {weight: 0.5}
      contour: &contour
        features: [local_interp_f0, correlation]
        splice: 12
        lda_dimensions: 10
        tree: pitch
        mixtures: 8
        weight: 0.5

  # Splicing, LDA, MLLT and speaker-adaptive training.
  sat:
    start_from: quin
    context: quin
    streams:
      f0: {weight: 0.5}
      contour: *contour
      spectrum:
        features: [mfcc, local_interp_f0, d_interp_f0, correlation]
        splice: 4
        lda_dimensions: 48
        mixtures: 12
        fmllr: true
    trees:
      spectrum: {leaves: 2500}
    # Its lattices are wide, because mmi rescores them.
    decode: {tasks: [syllable, word, tone], beam: 13, lattice_beam: 8, lm_weight: 16,
             pitch_weight: 0.6, adaptations: 2}

  # sat, trained further against its own confusions, with an explicit tone classifier beside it.
  mmi:
    like: sat
    start_from: sat
    train: {criterion: mmi, passes: 3, max_hours: 4} # a larger model needs more hours
    # It takes sat's transforms and syllable lattices.
    decode: {reuse_parent: true, beam: 14, max_active: 300, lattice_beam: 6, pitch_weight: 0.3}
    classifier: {epochs: 20, hidden: 128}
