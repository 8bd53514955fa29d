# Two hours of a language of which nothing is known, to measure `search` and `tones --fill`.
# It has the system of --with neural, with half the epochs. See docs/search.md.
extends: spelling.yaml
corpus: {max_utterances: 1900}

systems:
  sat:
    decode: {tasks: []}
  neural:
    network: {encoder: openai/whisper-base, epochs: 3, blocks: 4, dropout: 0.15}
    classifier: {method: network, epochs: 12}
    decode: {tasks: [word], beam: 12, max_active: 600, lm_weight: 14, pitch_weight: 0.5}
