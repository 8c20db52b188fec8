"""The HMM aligner: where each syllable, and each state in it, lies in a recording."""
