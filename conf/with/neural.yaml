# Adds the system `neural`: a network on a pretrained speech encoder scores the HMM's states.
#   ./run.sh --conf conf/NAME.yaml --with neural
# It learns the alignments of the conf's last Gaussian system. See docs/neural.md.
systems:
  neural:
    network: {encoder: openai/whisper-base, epochs: 6, blocks: 4, dropout: 0.15}
    classifier: {method: network, epochs: 20, hidden: 128}
    decode: {beam: 12, max_active: 600, acoustic_look_ahead: true, lm_weight: 14, pitch_weight: 0.5}
