"""Results out: the formats, and the output file."""
