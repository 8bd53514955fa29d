# Rebuilds the ready-made system `vietnamese`; see docs/ready_made.md. Paths are inside the corpus.
extends: text_vietnamese.yaml
corpus:
  join:
    fpt: {dir: ../vietnamese_fpt, train_only: true}

decode: {tasks: []}
systems:
  sat:
    decode: {tasks: []}
  mmi: null
  neural:
    network: {encoder: openai/whisper-base, initial: vietnamese, epochs: 3, blocks: 5, dropout: 0.1,
              varied_copies: 1, small_blocks: 7}
    classifier: {epochs: 12, for_learners: true}
    ear: {epochs: 8}
    decode: {tasks: [word, tone], beam: 12, max_active: 600, lm_weight: 13, pitch_weight: 0.5,
             gaussian_share: 0.3, small_share: 0.25}
