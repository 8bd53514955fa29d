# AISHELL-1 (OpenSLR 33): the folder data_aishell, with the archives in wav/ unpacked.
#   ./run.sh --conf conf/aishell.yaml --corpus ~/data_aishell
# For 150 hours, consider a cluster: see docs/cluster.md.
extends: recipe.yaml
language: mandarin
corpus:
  layout: aishell

systems:
  tri:
    train: {max_hours: 30}
  quin:
    train: {max_hours: 30}
  sat:
    streams:
      spectrum: {mixtures: 24}
    trees:
      spectrum: {leaves: 4000}
  mmi:
    train: {max_hours: 40}
