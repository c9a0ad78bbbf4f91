"""Check an estimate against second opinions, and report where they disagree."""
