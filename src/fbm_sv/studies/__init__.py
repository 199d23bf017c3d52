"""Long checks of the sampler's correctness and reach."""
