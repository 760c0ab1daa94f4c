"""Arrays, one quaternion algebra, and splines. Nothing here knows of spacecraft."""
