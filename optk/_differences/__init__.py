"""Choose a sequence, slide it along sorted series, and pool the differences."""
