# What `msdhmm align spelling FOLDER` trains on the folder itself; see docs/phonetics.md.
extends: recipe.yaml
language: spelling

# A transcript that does not fit is left out, and is reported when its recording is aligned.
train: {max_skipped_share: 1}

# No speech is held out, so there is nothing to choose weights on.
decode: {tasks: []}
systems:
  sat:
    decode: {tasks: [word, tone], tune: false}
  mmi: null
