"""Users' columns and arguments, checked and turned into arrays."""
