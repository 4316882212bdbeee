"""The way into the compiled engine: its binding, batches, threads, processes and warnings."""
