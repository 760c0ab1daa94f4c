"""What a message must pass before any filter sees it."""
