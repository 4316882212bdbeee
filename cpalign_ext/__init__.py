"""The compiled core of cpalign. Private: its interface changes without notice."""
