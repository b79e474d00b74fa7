"""What Sphinx needs to make a site of pages that are plain Markdown."""
