# Rebuilds the ready-made system `thai`; see docs/ready_made.md.
extends: thai_bench.yaml
systems:
  sat:
    decode: {tasks: []}
  neural:
    network: {encoder: openai/whisper-base, initial: mandarin, epochs: 4, blocks: 5, dropout: 0.15,
              varied_copies: 3, small_blocks: 7}
    classifier: {epochs: 24, for_learners: true}
    ear: {epochs: 12}
    decode: {tasks: [word, tone], beam: 12, max_active: 600, lm_weight: 14, pitch_weight: 0.5,
             small_share: 0.25}
