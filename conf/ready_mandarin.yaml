# Rebuilds the ready-made system `mandarin`; see docs/ready_made.md. Paths are inside the corpus.
extends: commonvoice_zh.yaml
lang:
  text: lm/sentences.txt.gz

decode: {tasks: []}
systems:
  sat:
    decode: {tasks: []}
  mmi: null
  neural:
    # The benchmark's network has heard this speech already, and needs only the new trees.
    network: {encoder: openai/whisper-base, epochs: 1, blocks: 4, dropout: 0.15, learning_rate: 0.004, initial: exp/mandarin_bench/neural}
    classifier: {epochs: 12, hidden: 192, for_learners: true}
    decode: {tasks: [syllable, word, tone], beam: 12, max_active: 600, lm_weight: 14, pitch_weight: 0.5}
