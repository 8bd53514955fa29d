# Two hours of a language of which nothing is known, to measure `search` and `tones --fill`.
#   ./run.sh --conf conf/compare/finding.yaml --corpus DIR --with neural --set systems.neural.network.epochs=3
# See docs/search.md.
extends: spelling.yaml
corpus: {max_utterances: 1900}

systems:
  sat:
    decode: {tasks: []}
