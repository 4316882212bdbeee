"""Fitting a model to pairs: the training data, the four methods, and standard errors."""
