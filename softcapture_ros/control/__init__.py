"""The control laws: state and reference in, command out. They know nothing of modes."""
