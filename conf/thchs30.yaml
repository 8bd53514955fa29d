# THCHS-30 (OpenSLR 18): the folder data_thchs30, or the one that holds it.
#   ./run.sh --conf conf/thchs30.yaml --corpus ~/data_thchs30
extends: recipe.yaml
language: mandarin
corpus:
  layout: thchs30

# Its few training sentences make weak language models. To use the corpus's own:
# lang:
#   word_lm: {arpa: lm_word/word.3gram.lm}
