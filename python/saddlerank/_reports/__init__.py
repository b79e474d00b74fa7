"""What results share, and how they are printed."""
