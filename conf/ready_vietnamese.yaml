# Rebuilds the ready-made system `vietnamese`; see docs/ready_made.md.
extends: vietnamese_bench.yaml

decode: {tasks: []}
systems:
  sat:
    decode: {tasks: []}
  mmi: null
  neural:
    network: {encoder: openai/whisper-base, epochs: 6, blocks: 4, dropout: 0.15}
    classifier: {epochs: 12, hidden: 192, for_learners: true}
    decode: {tasks: [word, tone], beam: 12, max_active: 600, lm_weight: 14, pitch_weight: 0.5}
