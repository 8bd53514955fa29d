"""The MSD-HMM on arrays: mixtures, emission, forward-backward, Viterbi and re-estimation."""
