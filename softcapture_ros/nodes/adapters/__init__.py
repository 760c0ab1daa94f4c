"""The adapter node, and for each other stack a link that has its topics and messages."""
