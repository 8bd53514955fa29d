# Mandarin from a Common Voice download: the folder with clips/, train.tsv, dev.tsv and test.tsv.
#   ./run.sh --conf conf/commonvoice_zh.yaml --corpus ~/cv-corpus/zh-CN
# Pinyin, the lexicon and the language models are derived from the training sentences.
extends: recipe.yaml
language: mandarin
corpus:
  layout: commonvoice
