# Rebuilds the ready-made system `mandarin`; see docs/ready_made.md. Paths are inside the corpus.
extends: text_mandarin.yaml
corpus:
  join:
    words: {dir: ../mandarin_words, train_only: true}

decode: {tasks: []}
systems:
  sat:
    decode: {tasks: []}
  mmi: null
  neural:
    network: {encoder: openai/whisper-base, initial: mandarin, epochs: 3, blocks: 5, dropout: 0.1,
              varied_copies: 1, small_blocks: 7}
    classifier: {epochs: 12, for_learners: true}
    ear: {epochs: 8}
    decode: {tasks: [syllable, word, tone], beam: 12, max_active: 600, lm_weight: 12, pitch_weight: 0.3,
             small_share: 0.25}
