"""What a family of models has in common. Nothing here is a model of its own."""
