"""Statistical alignment of two DNA sequences with a context-dependent pair-HMM."""
