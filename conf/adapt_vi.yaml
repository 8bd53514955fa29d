# Adapt the ready-made system `vietnamese` to your own recordings; see docs/ready_made.md.
#   ./run.sh --conf conf/adapt_vi.yaml --corpus DIR     # SPEAKER/NAME.wav and NAME.txt
extends: adapt_zh.yaml
systems:
  adapted: {adapts: vietnamese}
  neural: {network: {initial: vietnamese}}
