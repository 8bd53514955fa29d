# Adapt the ready-made system `mandarin` to your own recordings; see docs/ready_made.md.
#   ./run.sh --conf conf/adapt_zh.yaml --corpus DIR     # SPEAKER/NAME.wav and NAME.txt
corpus:
  layout: folders

decode: {tasks: [word, tone], beam: 12, acoustic_look_ahead: false, max_active: 1500,
         lm_weight: 14, pitch_weight: 0.5}

systems:
  # Its language, features, lexicon, language models and tone classifier come with it.
  adapted:
    adapts: mandarin
    decode: {adaptations: 2}

  # It needs PyTorch and the encoder. Set it to null to adapt the Gaussians alone.
  neural:
    network: {initial: mandarin, encoder: openai/whisper-base, epochs: 1, dropout: 0.15, learning_rate: 0.0005,
              bfloat16: false}
