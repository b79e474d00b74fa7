"""Files of markers, joined to the subjects."""
