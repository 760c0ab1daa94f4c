"""Navigation by poses of the target, as a camera gives them."""
