"""State in, checked plan out."""
