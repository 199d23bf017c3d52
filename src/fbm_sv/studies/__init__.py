"""Long studies, outside the default run. Each folder is one, and its `__init__.py` has `OPTIONS` and `plan`."""
