"""The steps of a command in order: fit a model unless one is given, then work on each pair."""
