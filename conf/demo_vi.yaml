# The demo in Vietnamese, synthesised by eSpeak NG.
#   ./run.sh --conf conf/demo_vi.yaml
extends: commonvoice_vi.yaml
corpus:
  layout: demo
trees:
  spectrum: {leaves: 300}
  pitch: {leaves: 150}
systems:
  sat:
    trees:
      spectrum: {leaves: 300}
