# The benchmark of docs/results.md: Common Voice with fixed pinyin and language models.
# Paths are inside the corpus.
extends: commonvoice_zh.yaml
corpus:
  syllables: pinyin
lang:
  lexicon: lm/word_pinyin.txt
  syllable_lm: {arpa: lm/syllable.2gram.arpa.gz}
  word_lm: {arpa: lm/word.3gram.arpa.gz}
