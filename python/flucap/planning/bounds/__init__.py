"""What is computed from the schemas once they are instantiated into integers: bounds, and the guide."""
