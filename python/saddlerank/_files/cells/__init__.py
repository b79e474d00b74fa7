"""One column of text as numbers, dates, labels or a status."""
