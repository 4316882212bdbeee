"""Whether the default model's estimates, intervals and verdicts can be trusted."""
