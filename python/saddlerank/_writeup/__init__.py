"""Results written up for others: the methods text, the page and the comparison of methods."""
