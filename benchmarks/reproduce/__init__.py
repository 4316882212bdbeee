"""The experiments of Arribas-Gil and Matias (arXiv:1107.2798), repeated with cpalign."""
