# Vietnamese from a Common Voice download: the folder with clips/, train.tsv, dev.tsv and test.tsv.
#   ./run.sh --conf conf/commonvoice_vi.yaml --corpus ~/cv-corpus/vi
extends: recipe.yaml
language: vietnamese
units: ps2 # or ps2_eight, which keeps the two stopped tones apart
corpus:
  layout: commonvoice

# A written word is one syllable, so the syllable task would repeat the word task.
decode: {tasks: [word, tone]}
systems:
  sat:
    decode: {tasks: [word, tone]}
