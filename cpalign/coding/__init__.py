"""Coding DNA: finding the reading frame, aligning by codons, and reading the result."""
