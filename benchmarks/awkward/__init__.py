"""Pairs of the shapes that lead an aligner to be sure and wrong, with their true alignments."""
