# Zhang et al., "Main vowel domain tone modeling with lexical and prosodic analysis for Mandarin ASR".
#   ./run.sh --conf conf/compare/rescoring.yaml --corpus DIR
# On a plain Common Voice download, extend ../commonvoice_zh.yaml instead.
extends: ../mandarin_bench.yaml

features: {extras: [yin]}
decode: {tasks: [word, syllable], lm_weight: 13}

systems:
  quin: null
  sat: null
  mmi: null

  # These only give alignments to the others.
  mono:
    decode: {tasks: []}
  tri: null
  vowels:
    units: main_vowel
    states: 2
    start_from: mono
    streams: {f0: null}
    train: {aligned_passes: 2, passes: 8, max_hours: 3}
    decode: {tasks: []}

  baseline:
    start_from: mono
    context: tri
    streams: {f0: null}

  embedded: {start_from: mono, context: tri}

  # The paper's tree on the lattices of the embedded system, as its abstract has it.
  demisyllable:
    rescores: embedded
    classifier: {method: cart, tracker: yin, aligner: vowels, domain: demisyllable}

  main_vowel:
    like: demisyllable
    classifier: {domain: main_vowel}

  # The same where the first pass has no pitch, as its section 4.2 can be read.
  baseline_main_vowel:
    rescores: baseline
    classifier: {method: cart, tracker: yin, aligner: vowels, domain: main_vowel}

  # Beyond the paper: the main recipe's classifier.
  network:
    rescores: embedded
    classifier: {epochs: 24, hidden: 192}
