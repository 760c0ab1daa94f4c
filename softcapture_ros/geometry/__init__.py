"""Hulls, parts and meshes, and the gap and DCOL's α between them."""
