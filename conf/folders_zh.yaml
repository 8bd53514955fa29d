# Your own Mandarin recordings: SPEAKER/NAME.wav, with NAME.txt in characters or pinyin.
#   ./run.sh --conf conf/folders_zh.yaml --corpus ~/recordings
# Put the speakers in train/, dev/ and test/, or let a tenth be held out for each.
extends: recipe.yaml
language: mandarin
corpus:
  layout: folders
