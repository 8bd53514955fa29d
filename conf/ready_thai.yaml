# Rebuilds the ready-made system `thai`; see docs/ready_made.md.
# It is thai_bench.yaml --with neural --with from_mandarin, with a tone classifier for learners, in float32.
extends: thai_bench.yaml
systems:
  neural:
    network: {encoder: openai/whisper-base, initial: mandarin, epochs: 6, blocks: 4, dropout: 0.15,
              bfloat16: false}
    classifier: {method: network, epochs: 24, for_learners: true}
    decode: {tasks: [word, tone], beam: 12, max_active: 600, lm_weight: 14, pitch_weight: 0.5}
