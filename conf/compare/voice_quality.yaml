# Does voice quality tell Vietnamese tones apart? See docs/streams.md.
#   ./run.sh --conf conf/compare/voice_quality.yaml --corpus DIR
extends: commonvoice_vi
corpus: {max_utterances: 3000}
features: {extras: [voice_quality]}
decode: {tasks: [tone]}

systems:
  mono:
    decode: {tasks: []}
  quin: null
  sat: null
  mmi: null

  # tri, with voice quality on the pitch tree.
  shared_tree:
    like: tri
    streams:
      # H1-H2 exists only where there is pitch. Creak is found mostly where there is none.
      harmonics: {features: [h1_h2], tree: pitch, mixtures: 2, weight: 0.5}
      pulses: {features: [cpp, creak], tree: pitch, mixtures: 4, weight: 0.5}

  # The same streams, on a tree of their own.
  own_tree:
    like: shared_tree
    streams:
      harmonics: {tree: voice}
      pulses: {tree: voice}
    trees:
      voice: {leaves: 300}
