"""The physics: orbit, tumble and pointing; the capture criteria and the verdict."""
