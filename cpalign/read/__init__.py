"""Sequences in: streams, records, letters, and how records pair up."""
