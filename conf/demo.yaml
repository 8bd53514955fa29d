# What ./run.sh runs with no options: Mandarin synthesised by eSpeak NG.
extends: recipe.yaml
language: mandarin
corpus:
  layout: demo
systems:
  sat:
    trees:
      spectrum: {leaves: 300}
trees:
  spectrum: {leaves: 300}
  pitch: {leaves: 150}
