"""Self-contained HTML pages, of a flight or of a campaign."""
