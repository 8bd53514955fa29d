# Adds the system `tdnn`: a network that learns from the corpus alone scores the HMM's states.
#   ./run.sh --conf conf/NAME.yaml --with tdnn
# It learns the alignments of the conf's last Gaussian system. See docs/neural.md.
systems:
  tdnn:
    network: {epochs: 6, blocks: 6, dropout: 0}
    classifier: {method: network, epochs: 20, hidden: 128}
    decode: {beam: 13, max_active: 600, acoustic_look_ahead: true,
             lattice_beam: 9, lm_weight: 14, pitch_weight: 0.35, gaussian_share: 0.4}
