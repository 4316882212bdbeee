"""Time and peak memory, each beside a peer in the same run."""
