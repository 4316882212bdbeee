"""Sequences in; alignments, tables and model files out."""
