# VIVOS: the folder with train/ and test/.
#   ./run.sh --conf conf/vivos.yaml --corpus ~/vivos
extends: commonvoice_vi.yaml
corpus:
  layout: vivos
