"""What a model must provide, and parts to build one from."""
