"""Sequences that are not colinear: split alignments, and the realignment of a mapper's hits."""
