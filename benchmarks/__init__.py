"""Measurements of cpalign, made through its public commands."""
