"""The loops over state ids and numbers. Nothing here sees a fluent."""
